terms =
    Vivo in { $country } e rinuncerò a questo accesso se mi trasferisco all’estero.
    Userò i contenuti solo per il mio studio e interesse, e non per un datore di lavoro o per guadagno.
    Non li venderò, non li passerò ad altri e non li scaricherò in massa.
    Non lascerò usare il mio account a nessun altro.
    Se un editore segnala un abuso, il mio accesso può essere bloccato.
approved_mail_subject = La tua lettera da { $name } è in arrivo
approved_mail =
    Ciao { $person },

    abbiamo controllato il tuo indirizzo e ti inviamo una lettera con un codice. Inseriscilo qui:

    { $link }
declined_mail_subject = Il tuo indirizzo per { $name }
declined_mail =
    Ciao { $person },

    non possiamo accettare l’indirizzo che hai indicato.

    { $answer }

    Puoi indicare il tuo indirizzo di casa qui:

    { $link }
letter_subject = Il tuo codice per { $name }
letter =
    Ciao { $person },

    hai chiesto l’accesso tramite { $name }. Questa lettera dimostra che vivi in { $country }. Il tuo codice è:

    { $code }

    Accedi all’indirizzo qui sotto e inserisci il codice entro il giorno { $until }.

    { $link }

    Se non l’hai chiesto tu, puoi buttare questa lettera. Per aiuto, contatta { $contact }.
text = { $code } è il tuo codice per { $name }. Vale 15 minuti.
home_title = Il tuo accesso
state_new_title = Non hai ancora l’accesso
state_new = Chi vive in { $country } può richiederlo gratis.
state_lapsed_title = Il tuo accesso è scaduto
state_lapsed = Non è stato usato per { $idle_months ->
        [one] { $idle_months } mese
       *[other] { $idle_months } mesi
    }. Puoi richiederlo di nuovo.
state_unstated_title = Ci serve il tuo indirizzo di casa
state_unstated = Una lettera a quell’indirizzo dimostra che vivi in { $country }.
state_in_review_title = Stiamo controllando il tuo indirizzo
state_in_review = Ti scriveremo quando avremo finito.
state_declined_title = Non possiamo accettare questo indirizzo
state_declined = { $answer }
state_posted_title = La tua lettera è in arrivo
state_posted = Inserisci il suo codice qui sotto.
state_spent_title = Il codice della tua lettera non vale più
state_spent = È scaduto o è stato sbagliato troppe volte. Chiedi un’altra lettera qui sotto.
state_temporary_title = Hai accesso fino al giorno { $until }
state_temporary = Per mantenerlo, il tuo indirizzo va confermato per lettera.
state_verified_title = Hai l’accesso
state_verified = Scegli { $name } quando un editore chiede la tua scuola o biblioteca. Se non lo usi per { $idle_months ->
        [one] { $idle_months } mese
       *[other] { $idle_months } mesi
    }, ti chiederemo se lo vuoi ancora.
state_blocked_title = Il tuo accesso è bloccato
state_blocked = Un editore ha segnalato un abuso. Per chiarire, contatta { $contact }.
go_on = Continua su { $service }
done = Fatto
terms_title = 1. Condizioni d’uso
terms_tick = Accetto queste condizioni
terms_accepted = Hai accettato la versione { $version } il giorno { $accepted }.
terms_again = Leggi le condizioni
apply = Richiedi l’accesso
address_title = 2. Indirizzo di casa
address_later = Poi inviamo una lettera con un codice a casa tua in { $country }.
address_name = Nome sulla cassetta delle lettere
address_addition = Altra riga (facoltativa)
address_street = Via e numero
address_postcode = Codice postale
address_town = Località
send_letter = Inviami la lettera
address_again = Cambia l’indirizzo o chiedi un’altra lettera
letter_code = Codice della lettera
confirm_address = Conferma il mio indirizzo
withdraw_link = Ho cambiato casa
withdraw_about = Il tuo accesso finisce subito. Se vivi ancora in { $country }, puoi richiederlo con il nuovo indirizzo.
withdraw = Termina il mio accesso
mobile_title = Accesso mentre aspetti
mobile_about = Un numero di cellulare in { $country } ti dà { $temporary_hours ->
        [one] { $temporary_hours } ora
       *[other] { $temporary_hours } ore
    } di accesso, una sola volta. Indica prima il tuo indirizzo.
mobile = Numero di cellulare
send_text = Inviami un codice
text_code = Codice inviato al numero { $number }
confirm_mobile = Conferma il mio numero
mobile_verified = Il tuo numero { $number } è confermato.
mobile_again = Usa un altro numero
start_temporary = Inizia { $temporary_hours ->
        [one] la mia ora
       *[other] le mie { $temporary_hours } ore
    }
foreign_postcode = Questo codice postale non è in { $country }. Controllalo e riprova.
only_town = Indica solo il nome di una località in { $country }.
foreign_mobile = Questo non è un numero di cellulare in { $country }. Controllalo e riprova.
terms_unticked = Spunta la casella per accettare le condizioni.
terms_changed = Le condizioni sono appena cambiate. Rileggile.
wrong_code = Questo codice non è giusto. Controllalo e riprova.
code_spent = Questo codice è scaduto o è stato sbagliato troppe volte. Chiedine uno nuovo.
letter_on_its_way = Una lettera è già in viaggio verso questo indirizzo. Puoi chiederne un’altra dopo una settimana.
had_temporary = Un accesso provvisorio è già stato dato, a te o a questo numero. Aspetta la tua lettera.
