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
workstation_suspended = Not working: access is on hold. Ask the publisher.
workstation_unsubscribed = Not working: no subscription is running now. Ask the publisher.
workstation_removal_title = Remove this computer’s set-up?
workstation_removal = This computer will no longer get in by itself through { $site }. To remove it, type the computer’s user name and password.
workstation_keep = Keep it
