<?php
// Each account's name and password, with its attributes.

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
];
