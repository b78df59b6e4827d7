@@if not exist "%LOCALAPPDATA%\storelife\storelife.cmd" (echo Run install.cmd first.& exit /b 1)
@@"%LOCALAPPDATA%\storelife\storelife.cmd" %*
