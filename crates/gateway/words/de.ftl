direction = ltr
publisher = { "" }
help = { "" }
help_url = { "" }
some_product = dieses Angebot
some_site = Ihre Schule oder Bibliothek
some_publication = diesen Titel
unidentified_title = Für { $product } anmelden
unidentified = Der Zugang läuft über Ihre Schule oder Bibliothek. Nutzen Sie deren Link oder Anmeldung.
not_subscribed_title = Kein Abo für { $product }
not_subscribed = { $site } hat dafür kein Abo. Fragen Sie in Ihrer Bibliothek danach.
not_started_title = Der Zugang hat noch nicht begonnen
not_started = { $site } hat { $product } erst ab einem späteren Tag abonniert. Fragen Sie in Ihrer Bibliothek, ab wann.
expired_title = Das Abo ist abgelaufen
expired = { $site } hat das Abo für { $product } nicht verlängert. Bitten Sie Ihre Bibliothek, es zu verlängern.
terminated_title = Das Abo ist beendet
terminated = { $site } hat { $product } nicht mehr: Das Abo wurde vorzeitig beendet. Fragen Sie in Ihrer Bibliothek nach.
suspended_title = Der Zugang ist gesperrt
suspended = { $site } kann { $product } zurzeit nicht nutzen. Sagen Sie in Ihrer Bibliothek Bescheid.
on_site_only_title = Das geht nicht von zu Hause
on_site_only = { $site } hat { $product } nur in den eigenen Räumen. Versuchen Sie es dort noch einmal.
outside_proxy_network_title = In diesem Netz nicht verfügbar
outside_proxy_network = Diese Anmeldung geht nur über das Internet oder den Webfilter Ihrer Schule oder Bibliothek. Versuchen Sie es von dort.
referrer_truncated_title = Der Link hat Sie nicht angemeldet
referrer_truncated = Der Link sagt uns nicht, von welcher Seite Sie kommen. Zeigen Sie diese Seite Ihrer Bibliothek, damit sie ihn korrigiert.
referrer_fix = Wer diese Website betreut, sollte den Link so schreiben:
seats_full_title = Alle Plätze sind besetzt
seats_full = { $site } hat nur begrenzt Plätze für { $product }, und andere nutzen sie gerade. Versuchen Sie es in ein paar Minuten noch einmal.
unavailable_title = Bei uns klemmt gerade etwas
unavailable = Wir können gerade nicht prüfen, ob für { $product } ein Platz frei ist. Versuchen Sie es in einer Minute noch einmal.
unknown_product_title = Dieses Angebot gibt es nicht
unknown_product = Dieser Link führt zu keinem unserer Angebote. Fragen Sie in Ihrer Bibliothek nach einem neuen.
unknown_title_title = Das haben wir nicht gefunden
unknown_title = { $product } enthält diese Zeitschrift, dieses Buch oder diesen Artikel nicht. Fragen Sie in Ihrer Bibliothek nach einem neuen Link.
title_not_subscribed_title = Kein Abo für { $publication }
title_not_subscribed = { $site } hat ein Abo für { $product }, aber nicht für { $publication }. Fragen Sie in Ihrer Bibliothek nach einer Kopie.
outside_coverage_title = Diesen Zeitraum hat Ihre Bibliothek nicht
outside_coverage = Über { $site } können Sie { $publication } für diese Zeit lesen: { $held }. Dieser Text ist aus einer anderen Zeit. Fragen Sie in Ihrer Bibliothek nach einer Kopie.
no_dates_held = { $site } hat ein Abo für { $publication }, aber nicht für diesen Teil. Fragen Sie in Ihrer Bibliothek nach einer Kopie.
embargoed_title = Zu neu für das Abo Ihrer Bibliothek
embargoed = Über { $site } können Sie { $publication } für diese Zeit lesen: { $held }. Dieser Text ist neuer und wird am { $day } frei. Wenn Sie ihn früher brauchen, fragen Sie in Ihrer Bibliothek.
embargoed_wholly = { $site } bekommt { $publication } erst nach einer Wartezeit. Dieser Text wird am { $day } frei. Wenn Sie ihn früher brauchen, fragen Sie in Ihrer Bibliothek.
dates_between = { $first } bis { $last }
dates_from = { $first } bis heute
dates_until = bis { $last }
paused_title = Downloads machen eine Pause
paused_browser = Dieser Browser hat über { $product } in kurzer Zeit zu viel heruntergeladen. Suchen und Blättern geht weiterhin. Laden Sie in { $minutes ->
        [one] { $minutes } Minute
       *[other] { $minutes } Minuten
    } wieder herunter.
paused_without_cookies = Ein Programm ohne Cookies hat in Ihrem Netz über { $product } zu viel heruntergeladen. Erlauben Sie Cookies für diese Website oder warten Sie { $minutes ->
        [one] { $minutes } Minute
       *[other] { $minutes } Minuten
    }.
paused_address = Jemand in Ihrem Netz hat über { $product } zu viel heruntergeladen. Suchen und Blättern geht weiterhin. Laden Sie in { $minutes ->
        [one] { $minutes } Minute
       *[other] { $minutes } Minuten
    } wieder herunter.
refused_by_product_title = Diese Seite ließ sich nicht öffnen
refused_by_product = Sie dürfen { $product } nutzen, aber diese Seite ging nicht auf. Gehen Sie zurück und wählen Sie eine andere.
invalid_request_title = Diesen Aufruf können wir nicht annehmen
invalid_request = Ihr Browser oder ein Filter in Ihrem Netz hat etwas gesendet, das wir nicht annehmen. Zeigen Sie diese Seite der Person, die Ihren Computer betreut.
cookies_off_title = Cookies sind ausgeschaltet
cookies_off = Wir brauchen ein Cookie, um uns Ihre Anmeldung zu merken. Erlauben Sie in den Einstellungen des Browsers Cookies für diese Website.
cookies_seem_off = Cookies sind wohl ausgeschaltet, daher bleiben Sie nicht angemeldet. Erlauben Sie Cookies für diese Website.
bad_form_title = Dieses Formular können wir nicht annehmen
bad_form = Es kam von einer anderen Website oder war zu groß. Beginnen Sie neu auf der Seite, die Sie lesen möchten.
not_found_title = Diese Seite gibt es nicht
not_found = Der Link ist falsch oder alt. Fragen Sie in Ihrer Bibliothek nach einem neuen.
try_again = Noch einmal versuchen
go_on = { $product } öffnen
other_ways = Andere Wege zur Anmeldung
user_name = Benutzername
password = Passwort
sign_in = Anmelden
account_lapsed = Dieses Konto ist abgelaufen oder wurde geschlossen. Verlängern Sie es über den Link auf der Website Ihrer Schule oder Bibliothek.
throttled = Es gab zu viele Versuche. Versuchen Sie es in { $minutes ->
        [one] { $minutes } Minute
       *[other] { $minutes } Minuten
    } noch einmal.
sign_in_busy = Gerade melden sich viele gleichzeitig an. Versuchen Sie es in ein paar Sekunden noch einmal.
sign_in_unavailable = Wir können Sie gerade nicht anmelden. Versuchen Sie es in einer Minute noch einmal.
sign_out_title = Abmelden
sign_out_about = Damit melden Sie sich in diesem Browser ab.
sign_out_seat = Ihr Platz wird dann für andere frei.
sign_out = Abmelden
signed_out_title = Sie sind abgemeldet
signed_out = Sie können dieses Fenster schließen.
signed_out_of_product = Um { $product } in diesem Browser zu lesen, melden Sie sich wieder an.
signed_out_on_site = Dieser Computer gehört einer Schule oder Bibliothek oder ist in deren Netz. Deren Angebote bleiben hier deshalb offen.
sign_in_again = Wieder anmelden
signed_out_here = Ihre Anmeldung über { $site } gilt vielleicht noch. Wenn andere diesen Computer nutzen, melden Sie sich auch dort ab.
sign_out_elsewhere = Auch die Anmeldung über { $site } beenden
declined_title = Sie wurden nicht angemeldet
declined = Die Anmeldung wurde abgebrochen, oder Ihre Schule oder Bibliothek hat sie abgelehnt. Melden Sie sich noch einmal an.
not_accepted_title = Die Anmeldung hat nicht geklappt
not_accepted = Auf dem Weg zurück zu uns ging etwas schief. Melden Sie sich neu an. Klappt das nicht, zeigen Sie diese Seite Ihrer Bibliothek.
who_link = Angaben für den Support
who_title = Woran wir Sie erkennen
not_recognised = Wir erkennen nicht, von welcher Schule oder Bibliothek Sie kommen.
shared_agreement = Eine Gruppe von Schulen oder Bibliotheken
by_address = An der Adresse Ihres Netzes
by_roaming = An einem früheren Besuch aus deren Netz
by_region = An der Region, in der Sie sind
you_can_use = Das können Sie nutzen
nothing = Zurzeit nichts.
for_support = Angaben für den Support
address = Adresse
unknown = unbekannt
came_from = Vorige Seite
cookies = Cookies
cookies_kept = Funktionieren
cookies_unseen = Noch keine. Laden Sie die Seite zum Prüfen neu.
time = Zeit
revision = Revision
referrer_fix_title = Angaben für die Betreuer dieser Website
support_reason = Grund
support_problem = Problem
support_provider = Anbieter
support_reference = Referenz
sign_out_pass = Auch Ihr Mitgliederpass gilt hier dann nicht mehr. Um ihn zurückzubekommen, nutzen Sie Ihre Mitgliedschaft in diesem Browser noch einmal.
stay_signed_in = Angemeldet bleiben

show_password = Zeigen
hide_password = Verbergen

find_hint = Sie können den Ort dazuschreiben oder den Namen des Schulbezirks eingeben.
have_password = Ich habe ein Passwort
change_site = Ändern
site_unlisted = Diese Schule oder Bibliothek steht nicht mehr in der Liste. Suchen Sie nach ihrem Namen.
site_here = Sie sind gerade im Netz Ihrer Schule oder Bibliothek. Sie müssen sich nicht anmelden.
site_has_network = An den Computern oder im WLAN Ihrer Schule oder Bibliothek müssen Sie sich nicht anmelden.
site_has_only_network = Der Zugang gilt nur an den Computern oder im WLAN Ihrer Schule oder Bibliothek. Versuchen Sie es dort noch einmal, oder fragen Sie eine Lehrkraft oder Ihre Bibliothek nach dem Zugang von zu Hause.
site_has_region = In der Region oder dem Land Ihrer Schule oder Bibliothek müssen Sie sich nicht anmelden. Wenn Sie dort sind, schalten Sie Ihr VPN aus und versuchen Sie es noch einmal.
site_has_no_way = Ihre Schule oder Bibliothek hat auf dieser Seite keine Anmeldung. Fragen Sie eine Lehrkraft oder Ihre Bibliothek nach dem richtigen Link.
site_has_link = Ein Link auf der Website Ihrer Schule oder Bibliothek meldet Sie an. Suchen Sie dort { $product }.
site_has_accounts = Noch kein Passwort? Sie bekommen eines auf der Website Ihrer Schule oder Bibliothek.
site_has_workstations = Einige Computer Ihrer Schule oder Bibliothek sind für den Zugang eingerichtet. Fragen Sie eine Lehrkraft oder Ihre Bibliothek, welche.
site_has_parent = Ihre Schule oder Bibliothek gehört zu einem Verbund. Versuchen Sie die Anmeldung über diesen Verbund.

frame_sign_in = Innerhalb der Seite einer anderen Website können Sie sich nicht anmelden. Öffnen Sie { $product } in einem neuen Tab.
frame_without_cookies_title = Das braucht einen eigenen Tab
frame_without_cookies = Innerhalb der Seite einer anderen Website merkt sich Ihr Browser die Anmeldung nicht. Öffnen Sie { $product } in einem neuen Tab.
frame_not_shown_title = Diese Seite braucht einen eigenen Tab
frame_not_shown = Zu Ihrer Sicherheit zeigen wir sie nicht innerhalb einer anderen Website. Öffnen Sie sie in einem neuen Tab.
open_in_new_tab = In einem neuen Tab öffnen
sign_in_in_new_tab = In einem neuen Tab anders anmelden

not_allowed_yet_title = Ihre Schule hat diese Website noch nicht erlaubt
not_allowed_yet = Ihre Schule bestimmt, welche Websites ihre Konten nutzen dürfen. Bitten Sie Ihre Lehrkraft, diese Website freigeben zu lassen.
