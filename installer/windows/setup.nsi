; The per-user set-up program. `python -m installer windows` lays out RUNTIME and passes the definitions.
; Exit status: 0 done, 1 cancelled, 2 failed, 3 fieldplan is in use. /S is silent; /D=FOLDER, last, sets the folder.

Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor ${COMPRESSOR}
AllowSkipFiles off

!ifdef SIGN
  !uninstfinalize `${SIGN} "%1"` = 0
  !finalize `${SIGN} "%1"` = 0
!endif

!include LogicLib.nsh
!include MUI2.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\fieldplan"
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\fieldplan.xlam"
!define SHORTCUT "$SMPROGRAMS\fieldplan doctor.lnk"
; The only folders of the program that are deleted whole. Their name is ours even if /D names a folder that is not.
!define PYTHON "$INSTDIR\fieldplan-python"
!define PREVIOUS "${PYTHON}.old"
!define STAGED "${PYTHON}.new"
; Finished simulations, the compiled simulator and pywin32's COM wrappers.
!define CACHE "$LOCALAPPDATA\fieldplan\Cache"
!define FAILED 2
!define IN_USE 3

Name "fieldplan ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\fieldplan"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "Oilfield planning in Excel"

VIProductVersion "${FILE_VERSION}"
VIAddVersionKey ProductName "fieldplan"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "fieldplan set-up"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_WELCOMEPAGE_TEXT "This adds a fieldplan tab to Excel, for you alone.$\n$\nIt needs no administrator and no internet connection. It brings its own Python, and leaves any other Python alone. An earlier version of fieldplan is replaced.$\n$\nClose Excel, then click Install."
!define MUI_FINISHPAGE_TEXT "Start Excel, open the fieldplan tab and choose New.$\n$\nIf the tab is missing or a button fails, run $\"fieldplan doctor$\" from the Start menu."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Check the set-up now"
!define MUI_FINISHPAGE_RUN_FUNCTION RunDoctor
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Runs the private Python with no window. Leaves its exit status in $0 and what it printed in $1.
!macro Python ARGUMENTS
  nsExec::ExecToStack '"${PYTHON}\python.exe" ${ARGUMENTS}'
  Pop $0
  Pop $1
!macroend

!macro Fail STATUS MESSAGE
  MessageBox MB_OK|MB_ICONSTOP "${MESSAGE}" /SD IDOK
  SetErrorLevel ${STATUS}
  Abort
!macroend

; Windows lets nobody write to a running program, or to an add-in that Excel has loaded.
!macro WaitUntilFree FILE
  ${DoWhile} ${FileExists} "${FILE}"
    ClearErrors
    FileOpen $0 "${FILE}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "fieldplan is in use. Close Excel, let any run finish, and click Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${IN_USE}
      Abort
    ${EndIf}
  ${Loop}
!macroend

Function RunDoctor
  ExecShell open "${SHORTCUT}"
FunctionEnd

; Unpacks beside the old version and then swaps, so that a full disk or a cancel leaves the old one working.
Function PlacePython
  DetailPrint "Unpacking Python and its libraries..."
  SetDetailsPrint none
  RMDir /r "${STAGED}"
  RMDir /r "${PREVIOUS}"
  SetOutPath "${STAGED}"
  File /r "${RUNTIME}/*"
  SetOutPath "$INSTDIR"
  SetDetailsPrint both

  ; A virus scanner holds new files for a moment, and their folder cannot be renamed until it lets go.
  ${For} $2 1 30
    ${IfNot} ${FileExists} "${PREVIOUS}\*"
      Rename "${PYTHON}" "${PREVIOUS}"
    ${EndIf}
    ClearErrors
    Rename "${STAGED}" "${PYTHON}"
    ${IfNot} ${Errors}
      Return
    ${EndIf}
    Sleep 1000
  ${Next}
  Rename "${PREVIOUS}" "${PYTHON}"
  RMDir /r "${STAGED}"
  !insertmacro Fail ${IN_USE} "Another program is using files in $INSTDIR. Close it, and run this set-up again."
FunctionEnd

Function RegisterAddin
  DetailPrint "Adding fieldplan to Excel, and compiling the simulator. This takes a few minutes..."
  !insertmacro Python "-m fieldplan_excel addin install"
  ${If} $0 != 0
    SetDetailsPrint none
    RMDir /r "${PYTHON}"
    Rename "${PREVIOUS}" "${PYTHON}"
    SetOutPath "$TEMP"
    RMDir "$INSTDIR"
    SetDetailsPrint both
    !insertmacro Fail ${FAILED} "fieldplan could not be added to Excel (status: $0). Your company may forbid programs in $INSTDIR.$\n$\n$1"
  ${EndIf}
FunctionEnd

Function RegisterProgram
  File fieldplan.cmd
  File /oname=LICENSE.txt "${LICENSE}"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "${SHORTCUT}" "${PYTHON}\python.exe" "-m fieldplan_excel doctor --pause"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "fieldplan"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" EstimatedSize ${SIZE_KB}
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
FunctionEnd

Section
  !insertmacro WaitUntilFree "${ADDIN}"
  !insertmacro WaitUntilFree "${PYTHON}\python.exe"
  Call PlacePython
  Call RegisterAddin
  Call RegisterProgram

  DetailPrint "Preparing for a quick first start. This takes a minute..."
  SetDetailsPrint none
  RMDir /r "${PREVIOUS}"
  ; Only speed depends on this, and a few of the libraries' sample files do not compile: so its status is ignored.
  !insertmacro Python '-m compileall -qq -j 0 -x "\Wtests\W" "${PYTHON}\Lib\site-packages"'
  SetDetailsPrint both
SectionEnd

Section Uninstall
  !insertmacro WaitUntilFree "${ADDIN}"
  !insertmacro WaitUntilFree "${PYTHON}\python.exe"
  !insertmacro Python "-m fieldplan_excel addin remove --if-mine"
  ${If} $0 != 0
    ; A damaged Python must not leave Excel with a ribbon that cannot work.
    Delete "${ADDIN}"
  ${EndIf}

  DetailPrint "Removing Python and its libraries..."
  SetDetailsPrint none
  RMDir /r "${PYTHON}"
  RMDir /r "${STAGED}"
  RMDir /r "${PREVIOUS}"
  RMDir /r "${CACHE}"
  RMDir "$LOCALAPPDATA\fieldplan"
  SetDetailsPrint both
  Delete "${SHORTCUT}"
  Delete "$INSTDIR\fieldplan.cmd"
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
