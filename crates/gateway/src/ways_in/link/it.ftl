link_again = Per accedere di nuovo, segui il link che { $site } ha sul suo sito web.
by_referrer = Da un link del suo sito web
