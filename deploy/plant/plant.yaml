# An example plant: replace its units with yours. Under Compose the servers and their logins come from the
# environment; elsewhere, add `mqtt` and `influxdb`. Every key is in docs/reference/plant-file.md.

timezone: UTC

# web:
#   public_url: http://bearings.example:8080    # for the links in notifications

# Keep the url, which holds a secret, in monitor.env: BEARING_MONITOR_NOTIFY__0__URL=mailtos://...
# notify:
#   - {min_severity: warning}

areas:
  line-1:
    ambient_sensor: hall-air     # publishes ambient_c on bearings/hall-air/telemetry
  yard:
    ambient_c: 30                # no sensor: the warmest that it usually gets

units:
  - id: fan-1-de                 # publishes on bearings/fan-1-de/telemetry
    machine: fan-1
    area: line-1
    bearing: UCP205D1
    rpm: 1450
    radial_load_n: 700
    # last_greased: 2026-11-02   # without it, the grease clocks start at the first reading
  - id: fan-1-nde
    machine: fan-1
    area: line-1
    bearing: UCP205D1
    rpm: 1450
    radial_load_n: 500
  - id: conveyor-3-head
    machine: conveyor-3
    area: yard
    bearing: UCP210D1
    rpm: 700
    radial_load_n: 2500
    environment: dusty
    hours_per_day: 16
