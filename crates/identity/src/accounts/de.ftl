country_name = { $country ->
        [Switzerland] der Schweiz
       *[other] { $country }
    }
some_contact = unseren Support
help = Für Hilfe wenden Sie sich an { $contact }.
join_mail_subject = Ihr Konto bei { $name }
join_mail =
    Um Ihr Konto bei { $name } anzulegen, öffnen Sie innerhalb von zwei Stunden diesen Link:

    { $link }

    Wenn Sie das nicht angefordert haben, müssen Sie nichts tun.
reset_mail_subject = Ihr Passwort für { $name }
reset_mail =
    Diese Adresse hat schon ein Konto bei { $name }. Um ein neues Passwort zu wählen, öffnen Sie innerhalb von zwei Stunden diesen Link:

    { $link }

    Wenn Sie das nicht angefordert haben, müssen Sie nichts tun. Ihr Passwort bleibt, wie es ist.
reminder_mail_subject = Nutzen Sie { $name } noch?
reminder_mail =
    Guten Tag { $person },

    Sie haben Ihr Konto { $idle_months ->
        [one] { $idle_months } Monat
       *[other] { $idle_months } Monate
    } lang nicht genutzt. Um Ihren Zugang noch einmal so lange zu behalten, öffnen Sie vor dem { $until } diesen Link:

    { $link }

    Sonst endet Ihr Zugang dann, und Sie müssten ihn neu beantragen.
sign_in_title = Anmelden
going_to = Danach geht es weiter zu { $service }.
email = E-Mail-Adresse
password = Passwort
sign_in = Anmelden
sign_out = Abmelden
register_link = Konto anlegen
forgot_link = Passwort vergessen?
register_title = Konto anlegen
register_about = Wir senden Ihnen einen Link, um zu prüfen, dass die Adresse Ihnen gehört.
forgot_title = Neues Passwort wählen
forgot_about = Wir senden Ihnen dafür einen Link.
send_link = Link senden
back_to_sign_in = Zurück zur Anmeldung
sent_title = Sehen Sie in Ihre E-Mails
sent = Wir haben einen Link an { $email } gesendet. Öffnen Sie ihn innerhalb von zwei Stunden.
full_name = Ihr vollständiger Name
new_password = Neues Passwort
new_password_hint = Mindestens 12 Zeichen.
save_password = Speichern und anmelden
keep_title = Zugang behalten
keep_about = Mit einem Klick behalten Sie ihn noch { $idle_months ->
        [one] { $idle_months } Monat
       *[other] { $idle_months } Monate
    }.
keep = Meinen Zugang behalten
kept_title = Ihr Zugang bleibt
kept = Er gilt noch { $idle_months ->
        [one] { $idle_months } Monat
       *[other] { $idle_months } Monate
    }, und so lange Sie ihn nutzen.
go_to_account = Zu Ihrem Konto
data_title = Ihre Daten
data_account = Konto
data_address = Adresse
data_download = Alles herunterladen
data_services = Dienste
data_no_services = Sie haben sich bei keinem angemeldet.
data_asks = Fragt jedes Mal
data_withdraw = Nächstes Mal fragen
data_sign_ins = Letzte Anmeldungen
data_sign_ins_about = Wir speichern sie { $sign_in_days ->
        [one] { $sign_in_days } Tag
       *[other] { $sign_in_days } Tage
    } lang, falls ein Verlag Missbrauch meldet.
erase_title = Ihr Konto löschen
erase_about = Ihr Zugang endet. Ihr Name, Ihre Adressen und Ihre Nummer werden gelöscht. Wir behalten nur Zählungen und verschlüsselte Merkmale. Daran erkennen wir eine Sperre oder einen früheren vorläufigen Zugang.
erase = Mein Konto löschen
erased_title = Ihr Konto ist gelöscht
erased = Verlage haben vielleicht noch die Kennungen, die sie bekamen. Hier verbindet sie aber nichts mehr mit Ihnen.
problem_title = Das hat nicht geklappt
wrong_password = Die E-Mail-Adresse oder das Passwort stimmt nicht. Prüfen Sie beides und versuchen Sie es noch einmal.
bad_email = Das ist keine E-Mail-Adresse. Prüfen Sie die Schreibweise.
bad_password = Wählen Sie ein Passwort mit 12 bis 1000 Zeichen.
blank_line = Füllen Sie alle Zeilen aus. Nur der Zusatz darf leer bleiben.
long_line = Jede Zeile darf höchstens 60 Zeichen haben.
link_spent = Dieser Link wurde schon benutzt oder ist abgelaufen. Fordern Sie einen neuen an.
request_spent = Diese Anmeldung hat zu lange gedauert. Beginnen Sie neu auf der Website des Verlags.
bad_request = Die Website, von der Sie kommen, hat etwas verlangt, das wir nicht annehmen. Senden Sie ihr die Angaben für den Support unten.
too_many_sent = Mehr davon können wir Ihnen gerade nicht senden. Versuchen Sie es später oder wenden Sie sich an { $contact }.
sending_paused = Heute können wir davon keine mehr senden. Versuchen Sie es morgen noch einmal.
blocked = Ihr Zugang ist gesperrt. Wenden Sie sich an { $contact }.
not_now = Das geht an dieser Stelle nicht. So ist der Stand jetzt.
stale_form = Dieses Formular ist veraltet oder kam von einer anderen Website. Öffnen Sie die Seite noch einmal.
form_too_large = In diesem Formular steht zu viel. Gehen Sie zurück und kürzen Sie Ihren Text.
throttled = Es gab zu viele Versuche. Warten Sie ein paar Minuten.
not_found = Diese Seite gibt es nicht. Prüfen Sie den Link.
unavailable = Das ist gerade nicht verfügbar. Versuchen Sie es bald noch einmal.
for_support = Angaben für den Support
other_account = Anderes Konto verwenden

show_password = Zeigen
hide_password = Verbergen
