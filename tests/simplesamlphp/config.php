<?php
// SimpleSAMLphp as an identity provider and as a service. FOLDER holds its key, and our metadata as ours.xml.

$folder = getenv('FOLDER');
$config = [
    'baseurlpath' => getenv('BASE_URL'),
    'certdir' => $folder,
    'tempdir' => $folder,
    'metadatadir' => __DIR__,
    'attributenamemapdir' => '/etc/simplesamlphp/attributemap/',
    'metadata.sources' => [['type' => 'flatfile'], ['type' => 'xml', 'file' => "$folder/ours.xml"]],
    'secretsalt' => 'only for tests',
    'auth.adminpassword' => 'only for tests',
    'admin.checkforupdates' => false,
    'timezone' => 'UTC',
    'logging.handler' => 'errorlog',
    'enable.saml20-idp' => true,
    'module.enable' => ['exampleauth' => true, 'core' => true, 'saml' => true],
    'session.cookie.secure' => false,
    'session.phpsession.savepath' => $folder,
];
