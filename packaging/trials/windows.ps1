# Install, test, upgrade and uninstall on Windows, in PowerShell 7: windows.ps1 SETUP.exe
# It replaces any PilotSites that this user has installed.
param([Parameter(Mandatory)] [string] $Installer)
$ErrorActionPreference = 'Stop'

function Confirm-Claim([string] $Claim, [scriptblock] $Test) {
    $deadline = (Get-Date).AddMinutes(1)
    while (-not (& $Test)) {
        if ((Get-Date) -gt $deadline) { throw "FAILED   $Claim" }
        Start-Sleep -Milliseconds 500
    }
    "ok       $Claim"
}

function Invoke-Installer([string] $Options) {
    (Start-Process $Installer $Options -Wait -PassThru).ExitCode
}

$work = New-Item -ItemType Directory -Force (Join-Path $env:TEMP 'José María')
$folder = Join-Path $work PilotSites
$project = Join-Path $work 'Año uno.pilotsites'
$env:TEMP = $env:TMP = $work.FullName
Copy-Item "$PSScriptRoot/../../tests/fixtures/format-1.pilotsites" $project

Confirm-Claim 'It installs silently' { (Invoke-Installer "/S /D=$folder") -eq 0 }
& "$folder/pilotsites.exe" self-test
if ($LASTEXITCODE) { throw 'FAILED   The self-test' }
$windowed = Start-Process "$folder/pilotsites-window.exe" self-test -Wait -PassThru
if ($windowed.ExitCode) { throw 'FAILED   The self-test without a console' }

Invoke-Item $project
Confirm-Claim 'A project opens by double-click' {
    Get-Process | Where-Object MainWindowTitle -Like 'Año uno*PilotSites'
}
Confirm-Claim 'An upgrade refuses while it runs' { (Invoke-Installer /S) -eq 32 }
Get-Process | Where-Object Path -Like "$folder\*" | Stop-Process
Confirm-Claim 'It upgrades once closed' { (Invoke-Installer /S) -eq 0 }

Start-Process "$folder/uninstall.exe" /S -Wait
Confirm-Claim 'Uninstalling removes the folder' { -not (Test-Path $folder) }
Confirm-Claim 'The project is kept' { Test-Path $project }
