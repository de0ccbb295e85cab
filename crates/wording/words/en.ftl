## Languages.

# The language of this file. Readers get it unless they ask for another that is on offer.
language = en
# Those on offer, such as "de, fr", with the one for all other readers first. Blank offers them all.
languages = { "" }
# What the switch calls this language, and what screen readers call the switch.
language_name = English
language_switch = Language

## Dates, numbers and lists. A date may also have {day_in_two_digits}.

months = January, February, March, April, May, June, July, August, September, October, November, December
date_of_day = { $day } { $month } { $year }
date_of_month = { $month } { $year }
date_and_time = { $date } at { $time }
span_of_minutes = { $count ->
        [one] { $count } minute
       *[other] { $count } minutes
    }
span_of_hours = { $count ->
        [one] { $count } hour
       *[other] { $count } hours
    }
span_of_days = { $count ->
        [one] { $count } day
       *[other] { $count } days
    }
decimal_mark = { "." }
list_end = { $others } and { $last }
