#!/bin/sh
# Writes .env beside compose.yaml, with a random password for each login.
set -eu
umask 077
cd "$(dirname "$0")"

if [ -e .env ]; then
  echo "$PWD/.env exists and is left as it is: InfluxDB and Grafana keep their first passwords." >&2
  exit 2
fi

{
  echo "# 0.0.0.0, or one address of this host, lets sensors and the crew in."
  echo "LISTEN_ADDRESS=127.0.0.1"
  echo "# Further broker logins, as name:password name:password. Each needs its lines in mosquitto/acl."
  echo "MQTT_MORE_LOGINS="
  for name in WEB_PASSWORD WEB_SETUP_PASSWORD WEB_TOKEN GRAFANA_ADMIN_PASSWORD \
    MQTT_SENSOR_PASSWORD MQTT_VIEWER_PASSWORD MQTT_MONITOR_PASSWORD MQTT_SIMULATOR_PASSWORD \
    INFLUXDB_ADMIN_PASSWORD INFLUXDB_MONITOR_PASSWORD INFLUXDB_GRAFANA_PASSWORD; do
    echo "$name=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')"
  done
} > .env
echo "Wrote $PWD/.env"
