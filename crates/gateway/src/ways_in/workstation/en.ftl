## Workstations.

workstation_title = Set up this workstation
workstation_about = Nothing is installed in this browser. Enter the workstation password once. Then anyone who uses this browser gets in without signing in.
workstation_another = Install another
workstation_working = Working.
workstation_outside = Not working from this network.
workstation_withdrawn = Its password was changed or withdrawn. Install the new one.
workstation_unknown = An earlier set-up
installed_on = Installed on
install = Install
remove = Remove
wrong_workstation_password = That is not a workstation user name and password. Check both, and try again.
by_workstation = By this workstation's set-up
