language = de
languages = { "" }
language_name = Deutsch
language_switch = Sprache
months = Januar, Februar, März, April, Mai, Juni, Juli, August, September, Oktober, November, Dezember
date_of_day = { $day }. { $month } { $year }
date_of_month = { $month } { $year }
date_and_time = { $date }, { $time } Uhr
span_of_minutes = { $count ->
        [one] { $count } Minute
       *[other] { $count } Minuten
    }
span_of_hours = { $count ->
        [one] { $count } Stunde
       *[other] { $count } Stunden
    }
span_of_days = { $count ->
        [one] { $count } Tag
       *[other] { $count } Tage
    }
decimal_mark = ,
list_end = { $others } und { $last }
