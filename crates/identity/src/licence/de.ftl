terms =
    Ich wohne in { $country } und gebe diesen Zugang auf, wenn ich ins Ausland ziehe.
    Ich nutze die Inhalte nur für mein eigenes Lernen und Interesse, nicht für einen Arbeitgeber oder um Geld zu verdienen.
    Ich verkaufe sie nicht, gebe sie nicht weiter und lade sie nicht massenhaft herunter.
    Ich lasse niemand anderen mein Konto nutzen.
    Meldet ein Verlag Missbrauch, kann mein Zugang gesperrt werden.
approved_mail_subject = Ihr Brief von { $name } ist unterwegs
approved_mail =
    Guten Tag { $person },

    wir haben Ihre Adresse geprüft und senden Ihnen einen Brief mit einem Code. Geben Sie ihn hier ein:

    { $link }
declined_mail_subject = Ihre Adresse für { $name }
declined_mail =
    Guten Tag { $person },

    wir können die angegebene Adresse nicht annehmen.

    { $answer }

    Hier können Sie Ihre Wohnadresse angeben:

    { $link }
letter_subject = Ihr Code für { $name }
letter =
    Guten Tag { $person },

    Sie haben einen Zugang über { $name } beantragt. Dieser Brief zeigt, dass Sie in { $country } wohnen. Ihr Code lautet:

    { $code }

    Melden Sie sich unter der Adresse unten an und geben Sie den Code bis zum { $until } ein.

    { $link }

    Wenn Sie nichts beantragt haben, können Sie diesen Brief wegwerfen. Für Hilfe wenden Sie sich an { $contact }.
text = { $code } ist Ihr Code für { $name }. Er gilt 15 Minuten.
home_title = Ihr Zugang
state_new_title = Sie haben noch keinen Zugang
state_new = Wer in { $country } wohnt, kann ihn kostenlos beantragen.
state_lapsed_title = Ihr Zugang ist abgelaufen
state_lapsed = Er wurde { $idle_months ->
        [one] { $idle_months } Monat
       *[other] { $idle_months } Monate
    } lang nicht genutzt. Sie können ihn neu beantragen.
state_unstated_title = Wir brauchen Ihre Wohnadresse
state_unstated = Ein Brief dorthin zeigt, dass Sie in { $country } wohnen.
state_in_review_title = Wir prüfen Ihre Adresse
state_in_review = Wir schreiben Ihnen, wenn wir fertig sind.
state_declined_title = Diese Adresse können wir nicht annehmen
state_declined = { $answer }
state_posted_title = Ihr Brief ist unterwegs
state_posted = Geben Sie unten den Code daraus ein.
state_spent_title = Der Code aus Ihrem Brief gilt nicht mehr
state_spent = Er ist abgelaufen oder wurde zu oft falsch eingegeben. Fordern Sie unten einen neuen Brief an.
state_temporary_title = Sie haben Zugang bis zum { $until }
state_temporary = Damit er bleibt, muss Ihre Adresse per Brief bestätigt werden.
state_verified_title = Sie haben Zugang
state_verified = Wählen Sie { $name }, wenn ein Verlag nach Ihrer Schule oder Bibliothek fragt. Nutzen Sie den Zugang { $idle_months ->
        [one] { $idle_months } Monat
       *[other] { $idle_months } Monate
    } lang nicht, fragen wir, ob Sie ihn noch möchten.
state_blocked_title = Ihr Zugang ist gesperrt
state_blocked = Ein Verlag hat Missbrauch gemeldet. Wenden Sie sich zur Klärung an { $contact }.
go_on = Weiter zu { $service }
done = Erledigt
terms_title = 1. Nutzungsbedingungen
terms_tick = Ich akzeptiere diese Bedingungen
terms_accepted = Sie haben Version { $version } am { $accepted } akzeptiert.
terms_again = Bedingungen lesen
apply = Beantragen
address_title = 2. Wohnadresse
address_later = Danach senden wir einen Brief mit einem Code an Ihre Wohnadresse in { $country }.
address_name = Name am Briefkasten
address_addition = Zusatz, falls nötig
address_street = Straße und Hausnummer
address_postcode = Postleitzahl
address_town = Ort
send_letter = Brief an mich senden
address_again = Adresse ändern oder neuen Brief anfordern
letter_code = Code aus dem Brief
confirm_address = Meine Adresse bestätigen
withdraw_link = Ich bin umgezogen
withdraw_about = Ihr Zugang endet sofort. Wenn Sie noch in { $country } wohnen, können Sie ihn mit der neuen Adresse beantragen.
withdraw = Meinen Zugang beenden
mobile_title = Zugang, während Sie warten
mobile_about = Mit einer Handynummer aus { $country } bekommen Sie einmalig { $temporary_hours ->
        [one] { $temporary_hours } Stunde
       *[other] { $temporary_hours } Stunden
    } Zugang. Geben Sie zuerst Ihre Adresse an.
mobile = Handynummer
send_text = Code an mich senden
text_code = Code, den wir an { $number } gesendet haben
confirm_mobile = Meine Nummer bestätigen
mobile_verified = Ihre Nummer { $number } ist bestätigt.
mobile_again = Andere Nummer verwenden
start_temporary = Meine { $temporary_hours ->
        [one] Stunde
       *[other] { $temporary_hours } Stunden
    } starten
foreign_postcode = Diese Postleitzahl liegt nicht in { $country }. Prüfen Sie sie und versuchen Sie es noch einmal.
only_town = Geben Sie nur den Namen eines Ortes in { $country } an.
foreign_mobile = Das ist keine Handynummer aus { $country }. Prüfen Sie sie und versuchen Sie es noch einmal.
terms_unticked = Setzen Sie das Häkchen, um die Bedingungen zu akzeptieren.
terms_changed = Die Bedingungen haben sich gerade geändert. Lesen Sie sie noch einmal.
wrong_code = Dieser Code stimmt nicht. Prüfen Sie ihn und versuchen Sie es noch einmal.
code_spent = Dieser Code ist abgelaufen oder wurde zu oft falsch eingegeben. Fordern Sie einen neuen an.
letter_on_its_way = Ein Brief an diese Adresse ist unterwegs. Nach einer Woche können Sie einen neuen anfordern.
had_temporary = Sie oder jemand mit dieser Nummer hatten schon einen vorläufigen Zugang. Warten Sie auf Ihren Brief.
