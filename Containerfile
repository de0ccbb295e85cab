FROM rust:1.95.0-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --workspace \
        --bin sitepass-admin --bin sitepass-exporter --bin sitepass-resolver \
    && install -D -s -t /out \
        target/release/sitepass-admin target/release/sitepass-exporter target/release/sitepass-resolver

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libssl3 \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 sitepass \
    && useradd --uid 10001 --gid 10001 --no-create-home --home-dir /var/lib/sitepass sitepass \
    && install -d -m 555 /etc/sitepass \
    && install -d -m 700 -o 10001 -g 10001 /var/lib/sitepass
COPY --from=build /out/ /usr/local/bin/
ENV SITEPASS_DATA_DIR=/etc/sitepass
ENV SITEPASS_STATE_DIR=/var/lib/sitepass
ENV SITEPASS_ADMIN__LISTEN=0.0.0.0:8080
ENV SITEPASS_GATEWAY__LISTEN=0.0.0.0:8090
USER 10001:10001
EXPOSE 8080 8081 8090
CMD ["sitepass-resolver", "serve"]
