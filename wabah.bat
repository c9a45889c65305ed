@echo off
rem Double-click this on Windows. The first time it installs wabah, which needs the internet. Then it opens the app.
rem A project's folder can be dropped on it; otherwise the project is wabah-forecasts in the user's folder.
setlocal
title wabah
rem Away from OneDrive, and short, as Windows limits the length of a path.
set "VENV=%LOCALAPPDATA%\wabah\venv"
set "PROJECT=%~1"
if not defined PROJECT set "PROJECT=%USERPROFILE%\wabah-forecasts"

rem This file's clock time tells downloads apart, so a newer one installs itself.
set "STAMP=%~t0"
set "STAMP=%STAMP::=-%"
set "STAMP=%VENV%\installed %STAMP:/=-%"
if exist "%STAMP%" goto open

if not exist "%~dp0pyproject.toml" goto not_unpacked
set "PYTHON="
"%VENV%\Scripts\python.exe" -m pip --version >nul 2>nul
if %errorlevel% equ 0 goto install
rem One of Snakemake's dependencies would need a compiler on Python 3.14.
for %%P in ("py -3.13" "py -3.12" "py -3.11" "python") do if not defined PYTHON call :try %%P
if not defined PYTHON goto no_python
%PYTHON% -m venv --clear "%VENV%"
if %errorlevel% neq 0 goto not_installed

:install
echo Installing wabah. This takes some minutes, and only once.
echo Memasang wabah. Ini memerlukan beberapa menit, dan hanya sekali.
"%VENV%\Scripts\python.exe" -m pip install --quiet --disable-pip-version-check --prefer-binary "%~dp0."
if %errorlevel% neq 0 goto not_installed
echo.>"%STAMP%"

:open
"%VENV%\Scripts\python.exe" -P -m wabah.cli app "%PROJECT%"
if %errorlevel% neq 0 goto wait
exit /b 0

:try
%~1 -c "import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12), (3, 13)])" >nul 2>nul
if %errorlevel% equ 0 set "PYTHON=%~1"
exit /b 0

:not_unpacked
echo Extract the whole zip file first, and then double-click wabah.bat in the new folder.
echo Ekstrak dahulu seluruh berkas zip, lalu klik dua kali wabah.bat di folder hasilnya.
goto wait

:no_python
echo Install Python 3.13 from https://www.python.org/downloads/windows/ and double-click this file again.
echo Pasang Python 3.13 dari https://www.python.org/downloads/windows/ lalu klik dua kali berkas ini lagi.
goto wait

:not_installed
echo wabah could not be installed. Check the internet connection, and double-click this file again.
echo wabah gagal dipasang. Periksa sambungan internet, lalu klik dua kali berkas ini lagi.
rem An earlier version still works.
if exist "%VENV%\installed *" goto open

:wait
pause
exit /b 1
