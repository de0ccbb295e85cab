direction = ltr
publisher = { "" }
help = { "" }
help_url = { "" }
some_product = questo prodotto
some_site = la tua scuola o biblioteca
some_publication = questo titolo
unidentified_title = Accedi a { $product }
unidentified = Si entra tramite la tua scuola o biblioteca. Usa il suo link o i suoi dati di accesso.
not_subscribed_title = Nessun abbonamento a { $product }
not_subscribed = { $site } non ha questo abbonamento. Chiedilo alla tua biblioteca.
not_started_title = L’accesso non è ancora iniziato
not_started = L’abbonamento a { $product } per { $site } inizia più avanti. Chiedi quando alla tua biblioteca.
expired_title = L’abbonamento è scaduto
expired = L’abbonamento a { $product } per { $site } non è stato rinnovato. Chiedi alla tua biblioteca di rinnovarlo.
terminated_title = L’abbonamento è terminato
terminated = L’abbonamento a { $product } per { $site } è stato chiuso in anticipo. Chiedi alla tua biblioteca.
suspended_title = L’accesso è sospeso
suspended = L’accesso a { $product } per { $site } per ora è sospeso. Avvisa la tua biblioteca.
on_site_only_title = Da casa non funziona
on_site_only = { $site } ha { $product } solo nelle sue sedi. Riprova quando sei lì.
outside_proxy_network_title = Non disponibile da questa rete
outside_proxy_network = Questo accesso funziona solo con la connessione o il filtro web della tua scuola o biblioteca. Riprova da lì.
referrer_truncated_title = Il link non ti ha fatto accedere
referrer_truncated = Il link non ci dice da quale pagina arrivi. Mostra questa pagina alla tua biblioteca, che lo farà correggere.
referrer_fix = Chi gestisce quel sito web deve scrivere il link così:
seats_full_title = Tutti i posti sono occupati
seats_full = { $site } ha posti limitati per { $product }, e altri li stanno usando. Riprova tra qualche minuto.
unavailable_title = C’è un problema da parte nostra
unavailable = Ora non possiamo vedere se c’è un posto libero per { $product }. Riprova tra un minuto.
unknown_product_title = Questo prodotto non esiste
unknown_product = Questo link non porta a nessun nostro prodotto. Chiedine uno nuovo alla tua biblioteca.
unknown_title_title = Non l’abbiamo trovato
unknown_title = { $product } non ha questa rivista, questo libro o questo articolo. Chiedi un nuovo link alla tua biblioteca.
title_not_subscribed_title = Nessun abbonamento a { $publication }
title_not_subscribed = { $site } ha un abbonamento a { $product }, ma senza { $publication }. Chiedi una copia alla tua biblioteca.
outside_coverage_title = La tua biblioteca non ha queste date
outside_coverage = Tramite { $site } puoi leggere { $publication } per queste date: { $held }. Questo testo è di un’altra data. Chiedi una copia alla tua biblioteca.
no_dates_held = L’abbonamento per { $site } non comprende questa parte di { $publication }. Chiedi una copia alla tua biblioteca.
embargoed_title = Troppo recente per l’abbonamento della tua biblioteca
embargoed = Tramite { $site } puoi leggere { $publication } per queste date: { $held }. Questo testo è più recente e si aprirà il giorno { $day }. Per leggerlo prima, chiedi alla tua biblioteca.
embargoed_wholly = { $site } riceve { $publication } dopo un’attesa, e questo testo si aprirà il giorno { $day }. Per leggerlo prima, chiedi alla tua biblioteca.
dates_between = { $first } – { $last }
dates_from = { $first } – oggi
dates_until = inizio – { $last }
paused_title = I download sono in pausa
paused_browser = Questo browser ha scaricato troppo da { $product } in poco tempo. Puoi ancora cercare e sfogliare. Scarica di nuovo tra { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minuti
    }.
paused_without_cookies = Nella tua rete un programma senza cookie ha scaricato troppo da { $product }. Consenti i cookie per questo sito web o aspetta { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minuti
    }.
paused_address = Qualcuno nella tua rete ha scaricato troppo da { $product }. Puoi ancora cercare e sfogliare. Scarica di nuovo tra { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minuti
    }.
refused_by_product_title = Questa pagina non si è aperta
refused_by_product = Hai accesso a { $product }, ma questa pagina non si è aperta. Torna indietro e scegline un’altra.
invalid_request_title = Non possiamo accettare questa visita
invalid_request = Il tuo browser, o un filtro della tua rete, ha inviato qualcosa che non accettiamo. Mostra questa pagina a chi si occupa del tuo computer.
cookies_off_title = I cookie sono disattivati
cookies_off = Ci serve un cookie per ricordare il tuo accesso. Consenti i cookie per questo sito web nelle impostazioni del browser.
cookies_seem_off = I cookie sembrano disattivati, quindi non possiamo ricordare il tuo accesso. Consentili per questo sito web.
bad_form_title = Non possiamo accettare questo modulo
bad_form = Veniva da un altro sito web o era troppo grande. Ricomincia dalla pagina che vuoi leggere.
not_found_title = Questa pagina non esiste
not_found = Il link è sbagliato o vecchio. Chiedine uno nuovo alla tua biblioteca.
try_again = Riprova
go_on = Vai a { $product }
other_ways = Altri modi per accedere
user_name = Nome utente
password = Password
sign_in = Accedi
account_lapsed = Questo account è scaduto o è stato chiuso. Per rinnovarlo, segui il link di iscrizione sul sito web della tua scuola o biblioteca.
throttled = Ci sono stati troppi tentativi. Riprova tra { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minuti
    }.
sign_in_busy = Molte persone stanno accedendo insieme. Riprova tra qualche secondo.
sign_in_unavailable = Ora non possiamo farti accedere. Riprova tra un minuto.
sign_out_title = Esci
sign_out_about = Così esci da questo browser.
sign_out_seat = Qualcun altro potrà avere il tuo posto.
sign_out = Esci
signed_out_title = Hai chiuso l’accesso
signed_out = Puoi chiudere questa finestra.
signed_out_of_product = Per leggere { $product } in questo browser, accedi di nuovo.
signed_out_on_site = Questo computer è di una scuola o biblioteca, o è nella sua rete. Perciò qui i suoi prodotti restano aperti.
sign_in_again = Accedi di nuovo
signed_out_here = Il tuo accesso presso { $site } potrebbe essere ancora aperto. Se altri usano questo computer, esci anche da lì.
sign_out_elsewhere = Chiudi anche l’accesso presso { $site }
declined_title = L’accesso non è avvenuto
declined = L’accesso è stato annullato, o la tua scuola o biblioteca l’ha rifiutato. Prova ad accedere di nuovo.
not_accepted_title = L’accesso non è riuscito
not_accepted = Qualcosa è andato storto tornando da noi. Accedi di nuovo e, se non funziona, mostra questa pagina alla tua biblioteca.
who_link = Dettagli per l’assistenza
who_title = Come ti riconosciamo
not_recognised = Non vediamo da quale scuola o biblioteca arrivi.
shared_agreement = Un gruppo di scuole o biblioteche
by_address = Dall’indirizzo della tua rete
by_roaming = Da una visita precedente dalla sua rete
by_region = Dalla regione in cui ti trovi
you_can_use = Puoi usare
nothing = Niente per ora.
for_support = Dettagli per l’assistenza
address = Indirizzo
unknown = sconosciuto
came_from = Pagina precedente
cookies = Cookie
cookies_kept = Funzionano
cookies_unseen = Ancora nessuno. Ricarica la pagina per controllare.
time = Ora
revision = Revisione
referrer_fix_title = Dettagli per chi gestisce quel sito web
support_reason = Motivo
support_problem = Problema
support_provider = Fornitore
support_reference = Riferimento
sign_out_pass = Anche il tuo pass da socio smette di funzionare qui. Per riaverlo, usa di nuovo la tua iscrizione in questo browser.
stay_signed_in = Non uscire

show_password = Mostra
hide_password = Nascondi

find_hint = Puoi aggiungere la città, o scrivere il nome del distretto scolastico.
have_password = Ho una password
change_site = Cambia
site_unlisted = Questa scuola o biblioteca non è più nell’elenco. Cercala per nome.
site_here = Ora sei nella rete della tua scuola o biblioteca. Non devi accedere.
site_has_network = Sui computer o con il Wi-Fi della tua scuola o biblioteca non devi accedere.
site_has_only_network = Puoi entrare solo dai computer o con il Wi-Fi della tua scuola o biblioteca. Riprova quando sei lì, o chiedi a un insegnante o alla tua biblioteca come entrare da casa.
site_has_region = Nella regione o nel paese della tua scuola o biblioteca non devi accedere. Se sei lì, spegni la VPN e riprova.
site_has_no_way = La tua scuola o biblioteca non ha un accesso da questa pagina. Chiedi il link giusto a un insegnante o alla tua biblioteca.
site_has_link = Un link sul sito web della tua scuola o biblioteca ti fa accedere. Vai lì e cerca { $product }.
site_has_accounts = Non hai ancora una password? Puoi ottenerne una sul sito web della tua scuola o biblioteca.
site_has_workstations = Alcuni computer della tua scuola o biblioteca sono pronti per farti entrare. Chiedi quali a un insegnante o alla tua biblioteca.
site_has_parent = La tua scuola o biblioteca fa parte di un gruppo più grande. Prova ad accedere con quel gruppo.

frame_sign_in = Non puoi accedere dall’interno della pagina di un altro sito web. Apri { $product } in una nuova scheda.
frame_without_cookies_title = Serve una scheda a parte
frame_without_cookies = Il tuo browser non ricorda il tuo accesso dentro la pagina di un altro sito web. Apri { $product } in una nuova scheda.
frame_not_shown_title = Questa pagina ha bisogno di una scheda a parte
frame_not_shown = Per la tua sicurezza, non la mostriamo dentro la pagina di un altro sito web. Aprila in una nuova scheda.
open_in_new_tab = Apri in una nuova scheda
sign_in_in_new_tab = Accedi in un altro modo, in una nuova scheda

not_allowed_yet_title = La tua scuola non ha ancora autorizzato questo sito web
not_allowed_yet = La tua scuola sceglie quali siti web possono usare i suoi account. Chiedi al tuo insegnante di far autorizzare questo.
