- name: too cold, until it is well above the limit
  given: [{for: 5m, temperature_c: -18}, {for: 10m, temperature_c: -14}, {for: 5m, temperature_c: -10}]
  expect: [1m too_cold raised warning, 17m too_cold cleared]

- name: a cold-resistant unit may run at -40 °C
  unit: {bearing: UCP205CT1D1}
  given: [{for: 1h, temperature_c: -40}]
  expect: []

- name: a cold-resistant unit above room temperature gets a notice, and still learns its heat
  unit: {bearing: UCP205CT1D1}
  every: 3h
  given: [{for: 5d, temperature_c: 45}, {for: 4d, temperature_c: 72}]
  expect: [3h overheating raised notice, 8d overheating escalated warning above_expected]

- name: a probe's error code is not frost
  given: [{for: 10m, temperature_c: -127, speed_rpm: 1450}]
  expect: [2m sensor_fault raised warning out_of_range]

- name: overspeed in reverse, until it is well below the limit
  given: [{for: 5m, speed_rpm: -5000}, {for: 10m, speed_rpm: 4700}, {for: 5m, speed_rpm: 3000}]
  expect: [1m overspeed raised warning, 17m overspeed cleared]
  says: turns at 5000 rpm; the limit is 4800 rpm

- name: a triple-lip seal lowers the limit
  unit: {bearing: UCP205D1LLJ}
  given: [{for: 5m, speed_rpm: 1480}]
  expect: [1m overspeed raised warning]

- name: a brief overshoot at start-up is not overspeed
  given: [{for: 30s, every: 1s, speed_rpm: 5200}, {for: 10m, speed_rpm: 4800}]
  expect: []

- name: a spherical roller bearing that speeds up past the typical figure for grease is too fast
  unit: {bearing: 22216 EK + H316, rpm: 1485}
  given: [{for: 10m, speed_rpm: 1485}, {for: 10m, speed_rpm: 2700}]
  expect: [11m overspeed raised warning]
  says: "estimate: typical of size 22216"

- name: a fan that was built to run above that figure calls nobody out
  unit: {bearing: 22216 EK + H316, rpm: 2650}
  given: [{for: 20m, speed_rpm: 2700}]
  expect: []
