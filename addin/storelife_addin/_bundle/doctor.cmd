@@call "%~dp0storelife.cmd" doctor excel
@@pause
