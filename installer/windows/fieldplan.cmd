@"%~dp0fieldplan-python\python.exe" -m fieldplan_excel %*
