language = fr
languages = { "" }
language_name = Français
language_switch = Langue
months = janvier, février, mars, avril, mai, juin, juillet, août, septembre, octobre, novembre, décembre
date_of_day = { $day ->
        [1] 1er
       *[other] { $day }
    } { $month } { $year }
date_of_month = { $month } { $year }
date_and_time = { $date } à { $time }
span_of_minutes = { $count ->
        [one] { $count } minute
       *[other] { $count } minutes
    }
span_of_hours = { $count ->
        [one] { $count } heure
       *[other] { $count } heures
    }
span_of_days = { $count ->
        [one] { $count } jour
       *[other] { $count } jours
    }
decimal_mark = ,
list_end = { $others } et { $last }
