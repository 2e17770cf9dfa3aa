- name: thirty readings of a level are enough to protect
  every: 10m
  given: [{for: 5h, acceleration_rms_g: [0.2, 0.21, 0.19]}, {for: 1h, acceleration_rms_g: 0.6}]
  expect: [330m abnormal_noise raised warning unspecified]
  says: has an acceleration of 0.6 g RMS; its normal is 0.2.

- name: a sound level counts in decibels, and clears once it is back
  every: 10m
  given: [{for: 10h, sound_db: [61, 62]}, {for: 1h, sound_db: 72}, {for: 3h, sound_db: 62}]
  expect: [10h abnormal_noise raised warning unspecified, 12h abnormal_noise cleared]

- name: kurtosis alone will do, from a sensor that subtracts 3 too
  every: 10m
  given: [{for: 10h, kurtosis: [-0.2, 0, 0.3]}, {for: 2h, kurtosis: 9}]
  expect: [11h abnormal_noise raised warning unspecified]

- name: a raised level is a notice, a warning once it lasts, and critical at seven times the normal
  every: 1h
  given: [{for: 5d, acceleration_rms_g: 0.2}, {for: 1d, acceleration_rms_g: 0.6}, {for: 1d, acceleration_rms_g: 1.5}]
  expect:
    - 123h abnormal_noise raised notice
    - 124h abnormal_noise escalated warning
    - 6d abnormal_noise escalated critical unspecified

- name: ten minutes of hosing down raise nothing
  given:
    - {for: 2d, every: 10m, acceleration_rms_g: 0.2}
    - {for: 10m, acceleration_rms_g: 1.5}
    - {for: 10m, acceleration_rms_g: 0.2}
  expect: []

- name: each speed has its own normal
  every: 10m
  given:
    - {for: 6h, acceleration_rms_g: 0.1, speed_rpm: 600}
    - {for: 6h, acceleration_rms_g: 0.5, speed_rpm: 1450}
    - {for: 1h, acceleration_rms_g: 0.5, speed_rpm: 620}
    - {for: 6h, acceleration_rms_g: 0.5, speed_rpm: 1450}
  expect: [12h abnormal_noise raised warning unspecified]
  says: its normal at this speed is 0.1

- name: hammering at standstill is neither learned nor alarmed on
  every: 10m
  given:
    - {for: 6h, acceleration_rms_g: 0.2, speed_rpm: 1450}
    - {for: 6h, acceleration_rms_g: 0.01, speed_rpm: 0}
    - {for: 30m, acceleration_rms_g: 2, speed_rpm: 0}
    - {for: 330m, acceleration_rms_g: 0.01, speed_rpm: 0}
    - {for: 1h, acceleration_rms_g: 0.6, speed_rpm: 1450}
  expect: [18h abnormal_noise raised notice]
  says: its normal at this speed is 0.2

- name: a sensor fitted at the weekend does not take Monday's start for damage
  every: 20m
  given:
    - {for: 2d, acceleration_rms_g: 0.01, velocity_rms_mm_s: 0.1}
    - {for: 1d, acceleration_rms_g: 0.2, velocity_rms_mm_s: 2}
    - {for: 2h, acceleration_rms_g: 0.6, velocity_rms_mm_s: 2}
  expect: [3d abnormal_noise raised warning]

- name: the same leap on a warm bearing is no start
  every: 20m
  given:
    - {for: 1d, acceleration_rms_g: 0.01, temperature_c: 55}
    - {for: 2h, acceleration_rms_g: 0.2, temperature_c: 55}
  expect: [1d abnormal_noise raised critical]

- name: without a speed sensor, the night's stop does not clear a high level
  every: 20m
  given:
    - {for: 1d, acceleration_rms_g: 0.4}
    - {for: 2h, acceleration_rms_g: 1.2}
    - {for: 12h, acceleration_rms_g: 0.04}
    - {for: 2h, acceleration_rms_g: 1.2}
  expect: [1d abnormal_noise raised warning]

- name: a new bearing is not held to the old one's levels, and its run-in is not learned
  every: 1h
  given:
    - {for: 2d, acceleration_rms_g: 0.1}
    - {event: replaced}
    - {for: 60h, acceleration_rms_g: 0.7}
    - {for: 36h, acceleration_rms_g: 0.3}
    - {for: 6h, acceleration_rms_g: 0.9}
  expect: [6d abnormal_noise raised warning]
  says: its normal is 0.3

- name: a velocity that triples within zone B is a notice
  every: 10m
  given: [{for: 6h, velocity_rms_mm_s: 1.2}, {for: 1h, velocity_rms_mm_s: 3.8}, {for: 1h, velocity_rms_mm_s: 1.3}]
  expect: [6h high_vibration raised notice, 7h high_vibration cleared]

- name: a velocity that triples but stays tiny is not
  every: 10m
  given: [{for: 6h, velocity_rms_mm_s: 0.4}, {for: 2h, velocity_rms_mm_s: 1.3}]
  expect: []

- name: balancing is a cure and not a stop
  given: [{for: 1h, velocity_rms_mm_s: 6, acceleration_rms_g: 0.5}, {for: 10m, velocity_rms_mm_s: 0.8, acceleration_rms_g: 0.08}]
  expect: [1m high_vibration raised warning, 65m high_vibration cleared]

- name: an alert at a speed that has been given up lets go after a week
  every: 1h
  given:
    - {for: 2d, acceleration_rms_g: 0.1, speed_rpm: 600}
    - {for: 6h, acceleration_rms_g: 0.4, speed_rpm: 600}
    - {for: 8d, acceleration_rms_g: 0.5, speed_rpm: 1450}
  expect: [2d abnormal_noise raised warning, 9d abnormal_noise cleared]

- name: normal levels between rare waveforms do not clear a defect
  every: 3h
  given: [{for: 9h, waveform: outer_race}, {for: 14d, acceleration_rms_g: 0.3}]
  expect: [6h abnormal_noise raised warning outer_race]

- name: a kurtosis that doubles is enough
  every: 10m
  given: [{for: 10h, kurtosis: [2.9, 3.1]}, {for: 2h, kurtosis: 6}]
  expect: [11h abnormal_noise raised warning unspecified]

- name: a noisy sensor fitted at night learns after two shifts that the machine only starts
  every: 15m
  given:
    - &night {for: 12h, acceleration_rms_g: 0.04}
    - &shift {for: 12h, acceleration_rms_g: 0.24}
    - *night
    - *shift
    - *night
    - *shift
    - *night
    - *shift
    - {for: 2h, acceleration_rms_g: 0.8}
  expect:
    - 12h abnormal_noise raised
    - 1d abnormal_noise cleared
    - 36h abnormal_noise raised
    - 2d abnormal_noise cleared
    - 4d abnormal_noise raised notice
    - 4d abnormal_noise escalated warning

- name: a noise that comes back every week is no start, and is one alert from its first return
  every: 1h
  given:
    - &quiet {for: 6d, acceleration_rms_g: 0.04}
    - &loud {for: 1d, acceleration_rms_g: 0.2}
    - *quiet
    - *loud
    - *quiet
    - *loud
  expect:
    - 6d abnormal_noise raised
    - 7d abnormal_noise cleared
    - 13d abnormal_noise raised

- name: a standby machine that is shaken at rest has its first start shown by the housing that warms
  every: 10m
  given:
    - {for: 7d, acceleration_rms_g: 0.05, velocity_rms_mm_s: 0.8, temperature_c: 24}
    - {for: 1h, acceleration_rms_g: 0.5, velocity_rms_mm_s: 2.2, temperature_c: [24, 25, 26, 27, 28, 29]}
    - {for: 1d, acceleration_rms_g: 0.5, velocity_rms_mm_s: 2.2, temperature_c: 33}
  expect: []

- name: the same leap is damage if the housing stays as it was for two hours
  every: 10m
  given:
    - {for: 7d, acceleration_rms_g: 0.05, temperature_c: 24}
    - {for: 4h, acceleration_rms_g: 0.5, temperature_c: 24}
  expect: [170h abnormal_noise raised critical]

- name: a leap that nothing shows to be a start is a notice, until the machine stops
  every: 20m
  given:
    - &rest {for: 2d, acceleration_rms_g: 0.05}
    - &run {for: 3d, acceleration_rms_g: 1.5}
    - *rest
    - *run
  expect: [49h abnormal_noise raised notice unspecified, 121h abnormal_noise cleared]
  says: until now it had 0.05. Either its machine has only now been started, or it is damaged.

- name: or until the crew has looked at it
  every: 20m
  given: [{for: 2d, sound_db: 60}, {for: 1d, sound_db: 90}, {event: inspected}, {for: 1d, sound_db: 90}]
  expect: [49h abnormal_noise raised notice unspecified, 73h abnormal_noise cleared]
  says: until now it had 60.

- name: and it escalates if the level goes on growing
  every: 20m
  given:
    - {for: 2d, acceleration_rms_g: 0.05}
    - {for: 1d, acceleration_rms_g: 1}
    - {for: 3h, acceleration_rms_g: 5}
  expect: [49h abnormal_noise raised notice, 73h abnormal_noise escalated warning]
