# Run ./make-env.sh first. The manual is docs/guides/install.md.
name: bearing-monitor

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-bearing-monitor: &bearing-monitor
  <<: *service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  cap_drop: [ALL]
  tmpfs: [/tmp]

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    read_only: true
    cap_drop: [ALL]
    command:
      - sh
      - -c
      - sh /mosquitto/config/logins.sh /mosquitto/run && exec mosquitto -c /mosquitto/config/mosquitto.conf
    environment:
      MQTT_LOGINS: >-
        monitor:${MQTT_MONITOR_PASSWORD:?run make-env.sh}
        sensor:${MQTT_SENSOR_PASSWORD:?run make-env.sh}
        viewer:${MQTT_VIEWER_PASSWORD:?run make-env.sh}
        simulator:${MQTT_SIMULATOR_PASSWORD:?run make-env.sh}
        ${MQTT_MORE_LOGINS:-}
      VIEWER_PASSWORD: ${MQTT_VIEWER_PASSWORD:?run make-env.sh}
    ports: ["${LISTEN_ADDRESS:-127.0.0.1}:1883:1883"]
    # mosquitto_passwd works through a file in /tmp, whatever TMPDIR says.
    tmpfs: [/tmp, "/mosquitto/run:mode=700,uid=1883,gid=1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
    # Time to save a full queue.
    stop_grace_period: 1m
    healthcheck:
      test:
        - CMD-SHELL
        - mosquitto_sub -h 127.0.0.1 -p 1883 -u viewer -P "$$VIEWER_PASSWORD" -t '$$SYS/broker/version' -C 1 -W 5
      interval: 30s
      timeout: 10s
      start_period: 1m

  influxdb:
    <<: *service
    image: influxdb:2.7.12
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run make-env.sh}
      DOCKER_INFLUXDB_INIT_ORG: plant
      DOCKER_INFLUXDB_INIT_BUCKET: bearings
      INFLUXD_REPORTING_DISABLED: "true"
      MONITOR_PASSWORD: ${INFLUXDB_MONITOR_PASSWORD:?run make-env.sh}
      GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run make-env.sh}
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 30s
      timeout: 10s
      start_period: 2m

  grafana:
    <<: *service
    image: grafana/grafana:12.3.3
    cap_drop: [ALL]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run make-env.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/bearing-monitor/plant.json
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_DATABASE: bearings
      INFLUXDB_USERNAME: grafana
      INFLUXDB_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run make-env.sh}
    ports: ["${LISTEN_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ../dashboards:/etc/grafana/bearing-monitor:ro
      - ../dashboards/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../dashboards/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - grafana:/var/lib/grafana
    depends_on: [influxdb]
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      timeout: 10s
      start_period: 2m

  monitor:
    <<: *bearing-monitor
    command: [run, -c, "${PLANT:-plant.yaml}"]
    # For the secrets of notification channels.
    env_file:
      - {path: monitor.env, required: false}
    environment:
      BEARING_MONITOR_MQTT__URL: mqtt://mosquitto:1883
      BEARING_MONITOR_MQTT__USERNAME: monitor
      BEARING_MONITOR_MQTT__PASSWORD: ${MQTT_MONITOR_PASSWORD:?run make-env.sh}
      BEARING_MONITOR_INFLUXDB__URL: http://influxdb:8086
      BEARING_MONITOR_INFLUXDB__DATABASE: bearings
      BEARING_MONITOR_INFLUXDB__USERNAME: monitor
      BEARING_MONITOR_INFLUXDB__PASSWORD: ${INFLUXDB_MONITOR_PASSWORD:?run make-env.sh}
      BEARING_MONITOR_WEB__HOST: 0.0.0.0
      BEARING_MONITOR_WEB__PASSWORD: ${WEB_PASSWORD:?run make-env.sh}
      # Without it, the set-up pages are closed.
      BEARING_MONITOR_WEB__SETUP_PASSWORD: ${WEB_SETUP_PASSWORD:-}
      BEARING_MONITOR_WEB__TOKEN: ${WEB_TOKEN:?run make-env.sh}
    ports: ["${LISTEN_ADDRESS:-127.0.0.1}:8080:8080"]
    volumes:
      # The folder rather than the file, so that a reload sees what an editor saved under a new inode.
      - ./plant:/plant:ro
      - monitor:/data
    # Not on their health: the service waits for either, and alerts must not depend on InfluxDB.
    depends_on: [mosquitto, influxdb]
    stop_grace_period: 15s

  simulator:
    <<: *bearing-monitor
    profiles: [simulator]
    # The service's own plant file, which it refuses unless that is the simulated plant.
    command: [simulate, -c, "${PLANT:-plant.yaml}"]
    restart: on-failure
    environment:
      BEARING_MONITOR_MQTT__URL: mqtt://mosquitto:1883
      BEARING_MONITOR_MQTT__USERNAME: simulator
      BEARING_MONITOR_MQTT__PASSWORD: ${MQTT_SIMULATOR_PASSWORD:?run make-env.sh}
    volumes: ["./plant:/plant:ro"]
    depends_on:
      mosquitto: {condition: service_healthy}
    # It serves nothing, and ends when it loses the broker.
    healthcheck: {disable: true}

volumes:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
  monitor:
