<?xml version="1.0" encoding="UTF-8"?>
<!-- A control's tag is its action in fieldplan_excel/excel/ribbon/entry.py. The build fills the New menu. -->
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="fieldplanTab" label="fieldplan" keytip="G">
        <group id="fieldplanInputs" label="Inputs">
          <menu id="fieldplanNew" label="New" size="large" imageMso="FileNew" keytip="N" itemSize="large"
                screentip="New study"
                supertip="Open a new workbook for a study, filled with an example to type over."/>
          <button id="fieldplanCheck" tag="check" label="Check" size="large" imageMso="ErrorChecking" keytip="K"
                  onAction="FieldplanPress" screentip="Check the inputs"
                  supertip="List every fault in the inputs and go to the first. Nothing is solved."/>
        </group>
        <group id="fieldplanSolve" label="Solve">
          <button id="fieldplanRun" tag="run" label="Run" size="large" imageMso="MacroPlay" keytip="R"
                  onAction="FieldplanPress" screentip="Run the study"
                  supertip="Solve this workbook as it stands, saved or not. You can go on working: the status bar shows progress, and the results arrive as new sheets."/>
          <button id="fieldplanCancel" tag="cancel" label="Cancel" size="large" imageMso="CancelRequest" keytip="C"
                  onAction="FieldplanPress" screentip="Cancel the run"
                  supertip="Stop the run and bring in the best result so far, marked as stopped."/>
        </group>
        <group id="fieldplanResults" label="Results">
          <splitButton id="fieldplanReportSplit" size="large" keytip="P">
            <button id="fieldplanReport" tag="report" label="Report" imageMso="FilePrintPreview"
                    onAction="FieldplanPress" screentip="Make a report"
                    supertip="Fill a copy of the report template for the plan in the drop-down: of the run whose sheet is showing, or else of the latest."/>
            <menu id="fieldplanReportMenu">
              <button id="fieldplanReportWith" tag="report-with" label="Report with your own template..."
                      imageMso="FileOpen" onAction="FieldplanPress" screentip="Choose a report template"
                      supertip="Choose your company's template, and fill a copy of it."/>
              <button id="fieldplanReportTemplate" tag="report-template" label="Design a template"
                      imageMso="DesignMode" onAction="FieldplanPress" screentip="Design a report template"
                      supertip="Open a copy of the standard template, to restyle and save as your own."/>
              <button id="fieldplanReportList" tag="report-list" label="List the placeholders"
                      imageMso="NameManager" onAction="FieldplanPress" screentip="List the placeholders"
                      supertip="Open a list of every value, table and chart that a template can take from this workbook's run."/>
            </menu>
          </splitButton>
          <button id="fieldplanBring" tag="bring" label="Bring in" size="large" imageMso="ImportExcel" keytip="B"
                  onAction="FieldplanPress" screentip="Bring in a waiting result"
                  supertip="Fetch a result that finished while this workbook or Excel was closed."/>
          <button id="fieldplanClear" tag="clear" label="Clear old runs" size="large" imageMso="SheetDelete" keytip="O"
                  onAction="FieldplanPress" screentip="Clear old runs"
                  supertip="Delete the sheets of every run but the latest, after asking. Sheets that you renamed, or that your formulas use, are kept."/>
        </group>
        <group id="fieldplanLearn" label="Learn">
          <button id="fieldplanFunctions" tag="functions" label="Functions" size="large" imageMso="FunctionWizard" keytip="F"
                  onAction="FieldplanPress" screentip="Worksheet functions"
                  supertip="Open a workbook that shows each FP_ worksheet function in use."/>
          <button id="fieldplanHelp" tag="help" label="Help" size="large" imageMso="Help" keytip="H"
                  onAction="FieldplanPress" screentip="Help"
                  supertip="Open a one-page guide to the buttons and the studies, and what to do if something fails."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
