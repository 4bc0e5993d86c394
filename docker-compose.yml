# echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env && docker compose up --detach --wait
name: neardup

x-neardup: &neardup
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Optional: NEARDUP_PUBLIC_URL, NEARDUP_BROKER_URL, limits, and the tokens of LMS sources.
  env_file:
    - path: .env
      required: false
  environment:
    NEARDUP_DATABASE_URL: postgresql://neardup@postgres:5432/neardup
    # Apart from the URL, a password needs no escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  depends_on:
    postgres:
      condition: service_healthy
    migrate:
      condition: service_completed_successfully

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 30s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    # A failed statement, or its detail, can quote a student's text.
    command:
      - postgres
      - --shared_buffers=512MB
      - --max_wal_size=2GB
      - --log_min_error_statement=panic
      - --log_error_verbosity=terse
    shm_size: 256mb
    environment:
      POSTGRES_USER: neardup
      POSTGRES_DB: neardup
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      <<: *checks
      # Over TCP: on its first start the image runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, neardup]
      interval: 3s

  migrate:
    <<: *neardup
    command: [neardup, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  worker:
    <<: *neardup
    command: [neardup, worker, --no-schedule]
    stop_grace_period: 30s
    healthcheck:
      <<: *checks
      test: [CMD, neardup, status, --check, worker]

  scheduler:
    <<: *neardup
    command: [neardup, sync, --on-schedule]
    volumes:
      - ${NEARDUP_SOURCES:-./sources}:/sources:ro
    healthcheck:
      <<: *checks
      test: [CMD, neardup, status, --check, scheduler]

  web:
    <<: *neardup
    command: [neardup, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      <<: *checks
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)

volumes:
  database:
