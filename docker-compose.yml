# `make up` writes the three secrets to .env and starts this. Without them, Postgres and Lineshift refuse to start.
services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: lineshift
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "lineshift"]
      interval: 5s
      retries: 20

  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports:
      - "127.0.0.1:9092:9092"
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,CONTROLLER://:9093,INSIDE://:19092
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,CONTROLLER:PLAINTEXT,INSIDE:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-broker-api-versions.sh", "--bootstrap-server", "localhost:19092"]
      interval: 15s
      timeout: 15s
      retries: 10

  lineshift:
    build: .
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
      kafka:
        condition: service_healthy
    ports:
      - "127.0.0.1:8080:8080"
    environment:
      LINESHIFT_DATABASE: postgresql://lineshift:${POSTGRES_PASSWORD:-}@postgres/lineshift
      LINESHIFT_KAFKA: kafka:19092
      LINESHIFT_PLANT: /plant.toml
      LINESHIFT_READ_TOKEN: ${LINESHIFT_READ_TOKEN:-}
      LINESHIFT_WRITE_TOKEN: ${LINESHIFT_WRITE_TOKEN:-}
      # For machines, add your broker and your sources to .env.
      LINESHIFT_MQTT: ${LINESHIFT_MQTT:-}
      LINESHIFT_MQTT_USERNAME: ${LINESHIFT_MQTT_USERNAME:-}
      LINESHIFT_MQTT_PASSWORD: ${LINESHIFT_MQTT_PASSWORD:-}
      LINESHIFT_MQTT_QUEUES_TOPIC: ${LINESHIFT_MQTT_QUEUES_TOPIC:-}
      LINESHIFT_SOURCES: ${LINESHIFT_SOURCES:-}
    volumes:
      - ./examples/plant.toml:/plant.toml:ro
      - kernels:/home/lineshift/.cache
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/readyz', timeout=3)"]
      interval: 10s
      start_period: 90s

volumes:
  postgres:
  kafka:
  kernels:
