-- Gateways face the public, so their role cannot reach the registry.
\getenv admin_password ADMIN_PASSWORD
\getenv gateway_password GATEWAY_PASSWORD
CREATE ROLE registry LOGIN PASSWORD :'admin_password';
CREATE ROLE gateway LOGIN PASSWORD :'gateway_password';
CREATE DATABASE registry OWNER registry;
CREATE DATABASE runtime OWNER gateway;
REVOKE ALL ON DATABASE registry, runtime FROM PUBLIC;
