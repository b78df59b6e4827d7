@@echo off
setlocal
set "home=%LOCALAPPDATA%\storelife"
set "addin=%APPDATA%\Microsoft\Excel\XLSTART\storelife.xlam"
if not exist "%home%\storelife.cmd" goto absent
cmd /c ""%home%\storelife.cmd" uninstall excel"
if not "%errorlevel%"=="0" goto failed
del "%home%\storelife.cmd"
pushd "%home%"
for /d %%f in (python-* gen_py*) do rmdir /s /q "%home%\%%f"
popd
del /q "%home%\server.log" "%home%\help.html" >nul 2>&1
rmdir "%home%" >nul 2>&1
echo storelife was removed. Your workbooks were not touched.
goto ended
:absent
echo No bundle is installed for this user.
:ended
if not "%~1"=="/quiet" pause
exit /b 0
:failed
echo Nothing was removed. Close Excel and try again, or delete "%addin%" and the folder "%home%" yourself.
if not "%~1"=="/quiet" pause
exit /b 1
