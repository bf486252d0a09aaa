; Takes the place of PilotSites under Wine. It notes its arguments, and runs for as long as the
; file C:\stay-open exists.

Target amd64-unicode
OutFile "${PROGRAM}"
RequestExecutionLevel user
SilentInstall silent

!include FileFunc.nsh
!include LogicLib.nsh

Section
    ${GetParameters} $1
    FileOpen $0 C:\arguments.txt w
    FileWriteUTF16LE $0 $1
    FileClose $0
    ${DoWhile} ${FileExists} C:\stay-open
        Sleep 100
    ${Loop}
SectionEnd
