@@echo off
setlocal
if not exist "%~dp0installer.py" goto zipped
if exist "%~dp0python\python.exe" goto bundled
py -@{version} -c "" >nul 2>&1
if "%errorlevel%"=="0" goto launcher
python -c "import sys; sys.exit(sys.version_info[:2] != tuple(map(int, '@{version}'.split('.'))))" >nul 2>&1
if "%errorlevel%"=="0" goto plain
echo This bundle needs the 64-bit Python @{version} from python.org. Or make a bundle that has its own, with --python.
goto failed
:zipped
echo Unzip the whole bundle first, and then run install.cmd in that folder.
goto failed
:bundled
"%~dp0python\python.exe" -I "%~dp0installer.py"
goto ended
:launcher
py -@{version} -I "%~dp0installer.py"
goto ended
:plain
python -I "%~dp0installer.py"
:ended
if not "%errorlevel%"=="0" goto failed
if not "%~1"=="/quiet" pause
exit /b 0
:failed
if not "%~1"=="/quiet" pause
exit /b 1
