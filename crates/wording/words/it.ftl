language = it
languages = { "" }
language_name = Italiano
language_switch = Lingua
months = gennaio, febbraio, marzo, aprile, maggio, giugno, luglio, agosto, settembre, ottobre, novembre, dicembre
date_of_day = { $day } { $month } { $year }
date_of_month = { $month } { $year }
date_and_time = { $date }, ore { $time }
span_of_minutes = { $count ->
        [one] { $count } minuto
       *[other] { $count } minuti
    }
span_of_hours = { $count ->
        [one] { $count } ora
       *[other] { $count } ore
    }
span_of_days = { $count ->
        [one] { $count } giorno
       *[other] { $count } giorni
    }
decimal_mark = ,
list_end = { $others } e { $last }
