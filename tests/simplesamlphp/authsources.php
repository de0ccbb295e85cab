<?php
// As a provider, each account's name and password with its attributes; as a service, its own name.

$config = [
    'people' => [
        'exampleauth:UserPass',
        'student:secret' => [
            'eduPersonPrincipalName' => ['student@uni.example'],
            'eduPersonScopedAffiliation' => ['alum@uni.example', 'student@uni.example'],
        ],
        'alum:secret' => [
            'eduPersonPrincipalName' => ['alum@uni.example'],
            'eduPersonScopedAffiliation' => ['alum@uni.example', 'staff@other.example'],
        ],
        'silent:secret' => ['eduPersonPrincipalName' => ['silent@uni.example']],
    ],
    'service' => [
        'saml:SP',
        'entityID' => 'https://books.example/sp',
        'idp' => getenv('PROVIDER') ?: null,
        'NameIDPolicy' => ['Format' => 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent', 'AllowCreate' => true],
    ],
];
