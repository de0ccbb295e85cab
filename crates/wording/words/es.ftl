language = es
languages = { "" }
language_name = Español
language_switch = Idioma
months = enero, febrero, marzo, abril, mayo, junio, julio, agosto, septiembre, octubre, noviembre, diciembre
date_of_day = { $day } de { $month } de { $year }
date_of_month = { $month } de { $year }
date_and_time = { $date }, { $time }
span_of_minutes = { $count ->
        [one] { $count } minuto
       *[other] { $count } minutos
    }
span_of_hours = { $count ->
        [one] { $count } hora
       *[other] { $count } horas
    }
span_of_days = { $count ->
        [one] { $count } día
       *[other] { $count } días
    }
decimal_mark = ,
list_end = { $others } y { $last }
