- name: a sensor that reports each minute is missed after a quarter of an hour
  given: [{for: 11m, temperature_c: 50}, {for: 49m}, {for: 5m, temperature_c: 50}]
  expect: [26m sensor_silent raised warning, 60m sensor_silent cleared]
  says: has sent no new reading for 16 min. Its condition is unknown.

- name: a short dropout is no news
  given: [{for: 10m, temperature_c: 50}, {for: 12m}, {for: 10m, temperature_c: 50}]
  expect: []

- name: an hourly sensor may miss a report, but not three
  every: 1h
  given: [{for: 5h, temperature_c: 50}, {for: 1h}, {for: 5h, temperature_c: 50}, {for: 5h}, {temperature_c: 50}]
  expect: [13h sensor_silent raised warning, 16h sensor_silent cleared]

- name: a daily sensor is not missed between its reports
  every: 1d
  given: [{for: 10d, temperature_c: 50}]
  expect: []

- name: one outage does not make the next one acceptable
  given: [{for: 10m, temperature_c: 50}, {for: 5h}, {for: 5m, temperature_c: 50}, {for: 1h}, {temperature_c: 50}]
  expect: [0h sensor_silent raised, 310m sensor_silent cleared, 5h sensor_silent raised, 375m sensor_silent cleared]

- name: a fixed limit
  unit: {alerts: {sensor_silent: {after_s: 180}}}
  given: [{temperature_c: 50}, {for: 10m}, {temperature_c: 50}]
  expect: [4m sensor_silent raised warning, 10m sensor_silent cleared]

- name: silence does not clear a bearing's alert, and the crew's event is no sign of life
  given: [{for: 6m, temperature_c: 110}, {for: 1h}, {event: inspected}]
  expect: [1m overheating raised critical, 21m sensor_silent raised warning]

- name: a dead ambient sensor is missed too
  plant: {ambient_sensor: hall}
  given: [{for: 6m, unit: hall, ambient_c: 20}, {for: 30m, temperature_c: 50}]
  expect: [21m sensor_silent raised warning]
  says: hall (ambient sensor) has sent no new reading

- name: a replay does not miss the units that its files leave out
  plant: {units: [{id: fan, bearing: UCP205}, {id: pump, bearing: UCP205D1, last_greased: 2020-01-01}]}
  given: [{for: 5h, temperature_c: 50}]
  expect: []

- name: the fitter's two test messages do not set an hourly sensor's pace
  given: [{for: 4m, every: 2m, temperature_c: 50}, {for: 1h}, {for: 1d, every: 1h, temperature_c: 50}]
  expect: []

- name: a replay does not miss the devices of the plant's sources
  plant: {sources: [{format: tasmota, sensors: {0A: fan, 0B: fan}}]}
  given: [{for: 2d, every: 10m, temperature_c: 50}]
  expect: []

- name: a probe that only gives error codes is faulty, not silent
  given: [{for: 10m, temperature_c: 50}, {for: 1h, temperature_c: -127}, {for: 5m, temperature_c: 50}]
  expect: [12m sensor_fault raised warning out_of_range, 72m sensor_fault cleared]
  says: "has a sensor fault: temperature_c is -127"

- name: a sensor that is often away for hours is missed only after three times as long
  every: 10m
  given:
    - &heard {for: 1d, temperature_c: 50}
    - &away {for: 4h}
    - *heard
    - *away
    - *heard
    - *away
    - *heard
    - {for: 1d}
    - {for: 10m, temperature_c: 50}
  expect:
    - 24h sensor_silent raised warning
    - 28h sensor_silent cleared
    - 52h sensor_silent raised warning
    - 56h sensor_silent cleared
    - 120h sensor_silent raised warning
    - 132h sensor_silent cleared
