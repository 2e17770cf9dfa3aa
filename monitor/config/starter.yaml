# Only `units`, each with `id` and `bearing`, is required. Any setting can come from the environment
# instead, as in BEARING_MONITOR_MQTT__PASSWORD or BEARING_MONITOR_INFLUXDB__TOKEN.

mqtt:
  url: mqtt://127.0.0.1:1883     # mqtts:// for TLS
  client_id: bearing-monitor     # the broker queues messages under this name while the service is down
  # username: monitor

# Without InfluxDB, readings are kept in a bounded local history.
# influxdb:
#   url: http://127.0.0.1:8086
#   database: bearings

web:
  port: 8080                     # the crew's page and the API, on 127.0.0.1

data_dir: data                   # relative to this file
timezone: UTC                    # for times without an offset, as in Europe/Berlin

# The rule of 50 K above ambient needs an ambient: ambient_c in the unit's own messages, or one of these.
# areas:
#   line-1:
#     ambient_sensor: hall-air   # publishes on bearings/hall-air/telemetry
#     ambient_c: 25              # while there is no reading

# Defaults for every unit; a unit can have an `alerts` section of its own.
# alerts:
#   high_vibration: {machine_class: medium_rigid}

# The bearings can also stay in your spreadsheet: `bearing-monitor init --assets FILE` writes a plant file for it.
units:
  - id: fan-1-de                 # its sensor publishes on bearings/fan-1-de/telemetry
    bearing: UCP205D1
    machine: fan-1
    area: line-1
    rpm: 1450                    # nominal; a measured speed_rpm wins
    # rated_power_kw: 30         # sets the ISO vibration limits
    environment: normal          # normal, dusty or wet
    # last_greased: 2026-11-02   # without it, the grease clocks start at the first reading
