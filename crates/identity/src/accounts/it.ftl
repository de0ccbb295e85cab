country_name = { $country ->
        [Switzerland] Svizzera
       *[other] { $country }
    }
some_contact = il nostro servizio di assistenza
help = Per aiuto, contatta { $contact }.
join_mail_subject = Il tuo account presso { $name }
join_mail =
    Per creare il tuo account presso { $name }, apri questo link entro due ore:

    { $link }

    Se non l’hai chiesto tu, non devi fare nulla.
reset_mail_subject = La tua password per { $name }
reset_mail =
    Questo indirizzo ha già un account presso { $name }. Per scegliere una nuova password, apri questo link entro due ore:

    { $link }

    Se non l’hai chiesto tu, non devi fare nulla. La tua password resta com’è.
reminder_mail_subject = Usi ancora { $name }?
reminder_mail =
    Ciao { $person },

    non usi il tuo account da { $idle_months ->
        [one] { $idle_months } mese
       *[other] { $idle_months } mesi
    }. Per mantenere l’accesso per altrettanto tempo, apri questo link prima del giorno { $until }:

    { $link }

    Altrimenti il tuo accesso finirà quel giorno e dovrai richiederlo di nuovo.
sign_in_title = Accedi
going_to = Per continuare su { $service }.
email = Indirizzo e-mail
password = Password
sign_in = Accedi
sign_out = Esci
register_link = Crea un account
forgot_link = Hai dimenticato la password?
register_title = Crea un account
register_about = Ti invieremo un link per verificare che l’indirizzo sia tuo.
forgot_title = Scegli una nuova password
forgot_about = Ti invieremo un link per sceglierla.
send_link = Invia il link
back_to_sign_in = Torna all’accesso
sent_title = Controlla la tua e-mail
sent = Abbiamo inviato un link a { $email }. Aprilo entro due ore.
full_name = Il tuo nome e cognome
new_password = Nuova password
new_password_hint = Almeno 12 caratteri.
save_password = Salva e accedi
keep_title = Mantieni il tuo accesso
keep_about = Con un clic lo mantieni ancora per { $idle_months ->
        [one] { $idle_months } mese
       *[other] { $idle_months } mesi
    }.
keep = Mantieni il mio accesso
kept_title = Il tuo accesso resta attivo
kept = Dura ancora { $idle_months ->
        [one] { $idle_months } mese
       *[other] { $idle_months } mesi
    }, e finché lo usi.
go_to_account = Vai al tuo account
data_title = I tuoi dati
data_account = Account
data_address = Indirizzo
data_download = Scarica tutto
data_services = Servizi
data_no_services = Non ne hai ancora usato nessuno.
data_asks = Chiede ogni volta
data_withdraw = Chiedimelo la prossima volta
data_sign_ins = Ultimi accessi
data_sign_ins_about = Li conserviamo per { $sign_in_days ->
        [one] { $sign_in_days } giorno
       *[other] { $sign_in_days } giorni
    }, nel caso un editore segnali un abuso.
erase_title = Cancella il tuo account
erase_about = Il tuo accesso finisce e cancelliamo il tuo nome, i tuoi indirizzi e il tuo numero. Teniamo solo conteggi e segni cifrati. Indicano un blocco o un accesso provvisorio già usato.
erase = Cancella il mio account
erased_title = Il tuo account è cancellato
erased = Gli editori possono avere ancora i codici ricevuti, ma qui nulla li collega a te.
problem_title = Non ha funzionato
wrong_password = L’indirizzo e-mail o la password non sono giusti. Controllali e riprova.
bad_email = Questo non è un indirizzo e-mail. Controlla come è scritto.
bad_password = Scegli una password da 12 a 1000 caratteri.
blank_line = Compila tutte le righe tranne quella facoltativa.
long_line = Ogni riga può avere al massimo 60 caratteri.
link_spent = Questo link è già stato usato o è scaduto. Chiedine uno nuovo.
request_spent = Questo accesso ha richiesto troppo tempo. Ricomincia dal sito web dell’editore.
bad_request = Il sito da cui arrivi ha chiesto qualcosa che non possiamo accettare. Invia a chi lo gestisce i dettagli per l’assistenza qui sotto.
too_many_sent = Per ora non possiamo inviartene altri. Riprova più tardi o contatta { $contact }.
sending_paused = Oggi non possiamo inviarne altri. Riprova domani.
blocked = Il tuo accesso è bloccato. Contatta { $contact }.
not_now = Non si può fare in questo passaggio. Ecco a che punto sei.
stale_form = Questo modulo è vecchio o veniva da un altro sito. Apri di nuovo la pagina.
form_too_large = In questo modulo c’è troppo testo. Torna indietro e accorcialo.
throttled = Ci sono stati troppi tentativi. Aspetta qualche minuto.
not_found = Questa pagina non esiste. Controlla il link.
unavailable = Ora non è disponibile. Riprova tra poco.
for_support = Dettagli per l’assistenza
other_account = Usa un altro account

show_password = Mostra
hide_password = Nascondi
