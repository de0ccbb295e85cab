# An admin server and two gateways, with PostgreSQL and nginx. docs/fleet.md says how to start them.
name: sitepass

x-server: &server
  image: sitepass
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    database: { condition: service_healthy }

x-gateway: &gateway
  <<: *server
  command: [sitepass-resolver, serve]
  env_file: gateway.env
  environment:
    SITEPASS_GATEWAY__SNAPSHOT: http://admin:8080
    SITEPASS_GATEWAY__RUNTIME_URL: postgres://gateway:${GATEWAY_PASSWORD:?}@database:5432/runtime
    SITEPASS_GATEWAY__TRUSTED_PROXIES: '["172.30.0.2"]'

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?}
      GATEWAY_PASSWORD: ${GATEWAY_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
      - ./databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      # It listens on TCP only once the databases are made.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 30

  admin:
    <<: *server
    command: [sitepass-admin, serve]
    env_file: admin.env
    environment:
      SITEPASS_DATABASE_URL: postgres://registry:${ADMIN_PASSWORD:?}@database:5432/registry
      SITEPASS_ADMIN__PUBLIC_LISTEN: 0.0.0.0:8081
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8081:8081"]
    volumes: ["admin:/var/lib/sitepass"]

  gateway-1:
    <<: *gateway
    volumes: ["gateway-1:/var/lib/sitepass"]

  gateway-2:
    <<: *gateway
    volumes: ["gateway-2:/var/lib/sitepass"]

  web:
    image: nginx:stable
    restart: unless-stopped
    environment:
      PRODUCT: ${PRODUCT:?}
    volumes: ["./site.conf.template:/etc/nginx/templates/default.conf.template:ro"]
    ports: ["80:80"]
    # nginx looks up the gateways' addresses only when it starts.
    depends_on:
      gateway-1: { condition: service_started, restart: true }
      gateway-2: { condition: service_started, restart: true }
    networks:
      default: { ipv4_address: 172.30.0.2 }

networks:
  default:
    ipam:
      config: [{ subnet: 172.30.0.0/24, ip_range: 172.30.0.128/25 }]

volumes:
  database:
  admin:
  gateway-1:
  gateway-2:
