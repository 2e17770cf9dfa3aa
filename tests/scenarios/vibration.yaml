- name: zone B is quiet
  given: [{for: 1h, velocity_rms_mm_s: [3, 4.5, 4.5]}]
  expect: []

- name: through zones C and D, and back
  given:
    - {for: 10m, velocity_rms_mm_s: 5}
    - {for: 10m, velocity_rms_mm_s: 9}
    - {for: 10m, velocity_rms_mm_s: 5}
    - {for: 10m, velocity_rms_mm_s: 4.2}
    - {for: 10m, velocity_rms_mm_s: 2}
  expect:
    - 1m high_vibration raised warning
    - 11m high_vibration escalated critical
    - 28m high_vibration eased warning
    - 45m high_vibration cleared warning

- name: the machine class sets the zones
  unit: {alerts: {high_vibration: {machine_class: medium_rigid}}}
  given: [{for: 5m, velocity_rms_mm_s: 3}]
  expect: [1m high_vibration raised warning]
  says: ISO 10816-3, group 2, rigid, zone C

- name: a quiet axis does not hide a rough one
  given: [{for: 30m, every: 20s, axis: [x, y, z], velocity_rms_mm_s: [1, 6, 1]}]
  expect: [1m high_vibration raised warning]
  says: on axis y

- name: the night's stop does not clear the alert
  given:
    - {for: 1h, velocity_rms_mm_s: 6, speed_rpm: 1450}
    - {for: 8h, velocity_rms_mm_s: 0.1, speed_rpm: 0}
    - {for: 1h, velocity_rms_mm_s: 6, speed_rpm: 1450}
  expect: [1m high_vibration raised warning]

- name: an axis that is gone for a week lets go of its alert
  every: 1h
  given: [{for: 2h, axis: z, velocity_rms_mm_s: 6}, {for: 8d, axis: x, velocity_rms_mm_s: 1}]
  expect: [1h high_vibration raised warning, 170h high_vibration cleared]

- name: healthy waveforms are quiet
  given: [{for: 10m, waveform: none}]
  expect: []

- name: two bad waveforms in a row raise nothing
  given: [{for: 12m, waveform: [outer_race, outer_race, none]}]
  expect: []

- name: the third waveform names the part, and a spreading defect updates it
  given: [{for: 4m, waveform: ball}, {for: 8m, waveform: inner_race}]
  expect: [2m abnormal_noise raised warning ball, 6m abnormal_noise updated warning inner_race]
  says: the rate of damage on the inner race

- name: waveforms that disagree on the part are unspecified until they agree
  given: [{for: 4m, waveform: [outer_race, inner_race]}, {for: 3m, waveform: outer_race}]
  expect: [2m abnormal_noise raised warning unspecified, 6m abnormal_noise updated warning outer_race]

- name: a defect that comes and goes stays one alert, until six clean waveforms
  given: [{for: 3m, waveform: outer_race}, {for: 8m, waveform: [none, none, none, outer_race]}, {for: 6m, waveform: none}]
  expect: [2m abnormal_noise raised warning outer_race, 16m abnormal_noise cleared]

- name: waveforms at standstill clear nothing
  given: [{for: 3m, waveform: outer_race}, {for: 10m, waveform: none, speed_rpm: 0}]
  expect: [2m abnormal_noise raised warning outer_race]

- name: a new bearing clears the defect at once
  given: [{for: 5m, waveform: outer_race}, {event: replaced}]
  expect: [2m abnormal_noise raised warning outer_race, 5m abnormal_noise cleared]
  says: was replaced

- name: the measured speed wins over the nominal one
  unit: {rpm: 900}
  given: [{for: 3m, waveform: outer_race, speed_rpm: 1450}]
  expect: [2m abnormal_noise raised warning outer_race]

- name: without a speed sensor, the night's stop does not clear a defect
  every: 1h
  given: [{for: 4h, waveform: outer_race}, {for: 14h, waveform: stopped}, {for: 4h, waveform: outer_race}]
  expect: [2h abnormal_noise raised warning outer_race]

- name: without a speed sensor, next to no vibration is a stop until it has lasted a week
  every: 1h
  given:
    - {for: 10h, velocity_rms_mm_s: 6}
    - {for: 14h, velocity_rms_mm_s: 0.1}
    - {for: 10h, velocity_rms_mm_s: 6}
    - {for: 8d, velocity_rms_mm_s: 0.1}
  expect: [1h high_vibration raised warning, 203h high_vibration cleared]

- name: a resonance on the way down and again on the way up is not two readings in a row
  given:
    - {for: 1m, velocity_rms_mm_s: 8, speed_rpm: 600}
    - {for: 8h, velocity_rms_mm_s: 0.1, speed_rpm: 0}
    - {for: 1m, velocity_rms_mm_s: 8, speed_rpm: 600}
    - {for: 5m, velocity_rms_mm_s: 2, speed_rpm: 1450}
  expect: []
