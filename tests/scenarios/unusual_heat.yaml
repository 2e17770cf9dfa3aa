- name: a fast rise after steady running is a notice, long before the limit
  given:
    - {for: 2h, temperature_c: 48}
    - {for: 30m, every: 5m, temperature_c: [52, 57, 62, 67, 71, 74]}
    - {for: 30m, temperature_c: 74}
    - {for: 10m, temperature_c: 50}
  expect: [135m overheating raised notice fast_rise, 182m overheating cleared]
  says: has heated up fast by 18 K, from 49 to 67 °C, after running steadily

- name: warm-up from cold is no fast rise, even if nothing tells that the machine stood
  every: 10m
  given:
    - {for: 2d, temperature_c: 19}
    - {for: 1h, temperature_c: [30, 45, 55, 61, 64, 66]}
    - {for: 2d, temperature_c: 66}
  expect: []

- name: warm-up in a hot place is no fast rise if the speed tells of the start
  every: 10m
  given: [{for: 5h, temperature_c: 50, speed_rpm: 0}, {for: 5h, temperature_c: 80, speed_rpm: 1450}]
  expect: []

- name: a higher speed than ever explains more heat than ever
  every: 30m
  given:
    - {for: 5d, temperature_c: 32, ambient_c: 20, speed_rpm: 700}
    - {for: 5d, temperature_c: 62, ambient_c: 20, speed_rpm: 1450}
  expect: []

- name: hot air is not the bearing's fault
  every: 30m
  given:
    - {for: 5d, temperature_c: 35, ambient_c: 10, speed_rpm: 1450}
    - {for: 2d, temperature_c: 57, ambient_c: 32, speed_rpm: 1450}
  expect: []

- name: the hours after greasing are a notice
  every: 20m
  given:
    - {for: 3d, temperature_c: 52}
    - {event: greased}
    - {for: 8h, temperature_c: 72}
    - {for: 1d, temperature_c: 53}
  expect: [72h overheating raised notice after_greasing, 84h overheating cleared]
  says: This fits fresh grease

- name: heat after greasing that does not fade is a warning on the third day
  every: 1h
  given: [{for: 3d, temperature_c: 52}, {event: greased}, {for: 6d, temperature_c: 74}]
  expect:
    - 73h overheating raised notice after_greasing
    - 136h overheating escalated warning above_expected
    - 143h greasing_effect raised notice worse
  says: "runs 22 K hotter than it used to in such conditions: 74 °C where 52 °C is normal"

- name: the night's stop does not clear unusual heat, and a new bearing does
  every: 3h
  given:
    - {for: 5d, temperature_c: 40, ambient_c: 20, speed_rpm: 1450}
    - {for: 1d, temperature_c: 62, ambient_c: 20, speed_rpm: 1450}
    - {for: 1d, temperature_c: 20, ambient_c: 20, speed_rpm: 0}
    - {event: replaced}
  expect: [5d overheating raised notice above_expected, 7d overheating cleared]

- name: learning can be turned off
  unit: {alerts: {learning: {enabled: false}}}
  every: 1h
  given: [{for: 3d, temperature_c: 50}, {for: 1d, temperature_c: 80}]
  expect: []

- name: a spindle in run-in is stopped at 60 °C, and goes on at 30 °C
  unit: {bearing: 7010UCG/GNP4}
  given:
    - {event: replaced}
    - {for: 5m, temperature_c: 62}
    - {for: 5m, temperature_c: 40}
    - {for: 5m, temperature_c: 29}
  expect: [1m overheating raised critical run_in, 12m overheating cleared]
  says: Stop the spindle now, and go on with the run-in once it has cooled to 30 °C

- name: a spindle that has been run in may pass 60 °C
  unit: {bearing: 7010UCG/GNP4}
  given: [{for: 10m, temperature_c: 62}]
  expect: []

- name: a fast rise soon after the warm-up is a warning if it goes on
  every: 10m
  given:
    - {for: 2h, temperature_c: [20, 30, 37, 42, 46, 48, 50, 52, 53, 53, 54, 54], speed_rpm: 1450}
    - {for: 1h, temperature_c: [55, 55, 55, 65, 75, 84], speed_rpm: 1450}
    - {for: 20m, temperature_c: [90, 94], speed_rpm: 1450}
  expect: [170m overheating raised notice fast_rise, 190m overheating escalated warning fast_rise]

- name: a bearing that is back at its normal is cleared at once, and not eased to a warning first
  every: 20m
  given: [{for: 3d, temperature_c: 55}, {for: 10h, temperature_c: 110}, {for: 3h, temperature_c: 55}]
  expect: [4340m overheating raised critical temperature_limit, 4940m overheating cleared critical]
  says: Likely too little or too much grease, overload

- name: cooling through its normal after a stop is no cure
  every: 10m
  given:
    - {for: 3d, every: 3h, temperature_c: 55}
    - {for: 12h, every: 3h, temperature_c: 84}
    - {for: 2h, temperature_c: [78, 72, 66, 61, 57, 55, 53, 48, 43, 38, 33, 30]}
  expect: [75h overheating raised notice above_expected]
