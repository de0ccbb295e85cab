<?php
// A page of SimpleSAMLphp as a service, which shows what it was told. Other paths are SimpleSAMLphp's own.

if (parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH) !== '/article') {
    return false;
}
require '/usr/share/simplesamlphp/lib/_autoload.php';
$service = new \SimpleSAML\Auth\Simple('service');
$service->requireAuth();
$entitlement = $service->getAttributes()['urn:oid:1.3.6.1.4.1.5923.1.1.1.7'][0] ?? 'none';
echo "id={$service->getAuthData('saml:sp:NameID')->getValue()} entitlement=$entitlement";
