link_again = Pour vous reconnecter, suivez le lien que { $site } donne sur son site web.
by_referrer = Par un lien de son site web
