- name: due at 1,500 running hours, overdue at 3,000
  every: 1h
  given: [{for: 3002h, temperature_c: 55, speed_rpm: 1450}]
  expect: [1500h relubrication_due raised notice, 3000h relubrication_due escalated warning]
  says: since the first reading, as no greasing is on record; the limit for its duty is 1,500. Apply 1.3 g

- name: heat uses the interval up faster
  every: 1h
  given: [{for: 750h, temperature_c: 55}, {for: 260h, temperature_c: 90}]
  expect: [1000h relubrication_due raised notice]

- name: a measured high speed shortens the interval
  every: 1h
  given: [{for: 1010h, speed_rpm: 2400}]
  expect: [1000h relubrication_due raised notice]

- name: greasing clears the alert and restarts the clocks
  unit: {environment: dusty}
  given: [{for: 110h, every: 1h, temperature_c: 40}, {event: greased}, {for: 110h, every: 1h, temperature_c: 40}]
  expect: [100h relubrication_due raised notice, 110h relubrication_due cleared, 210h relubrication_due raised notice]
  says: fan (UCP205D1) was greased.

- name: greased in time, never due
  unit: {environment: dusty}
  every: 1h
  given: [{for: 90h, temperature_c: 40}, {event: greased}, {for: 90h, temperature_c: 40}, {event: replaced}, {for: 90h, temperature_c: 40}]
  expect: []

- name: an inspection is not a greasing
  unit: {environment: wet}
  given: [{for: 20h, temperature_c: 40}, {event: inspected}, {for: 5h, temperature_c: 40}]
  expect: [24h relubrication_due raised notice]

- name: standstill uses no running hours, but the calendar runs
  every: 6h
  given: [{for: 10d, speed_rpm: 1450}, {for: 180d, speed_rpm: 0}]
  expect: [183d relubrication_due raised notice]
  says: 183 days since

- name: a gap in the data does not stop the clocks
  unit: {environment: dusty, alerts: {sensor_silent: {enabled: false}}}
  given: [{for: 1h, speed_rpm: 1450}, {for: 6d}, {speed_rpm: 1450}]
  expect: [4d relubrication_due raised notice]

- name: the hours before the first reading count, and are called assumed
  unit: {last_greased: 2025-10-01, installed: 2024-05-01}
  given: [{temperature_c: 50}]
  expect: [0m relubrication_due raised notice]
  says: Of these hours, 2,208 are assumed

- name: a machine on one shift is not due so soon
  unit: {last_greased: 2025-10-01, hours_per_day: 8}
  given: [{for: 1h, temperature_c: 50}]
  expect: []

- name: a unit that cannot be regreased is never due
  unit: {bearing: UCP205, installed: 2020-01-01}
  given: [{for: 1h, temperature_c: 50}]
  expect: []

- name: the site's own interval and amount
  unit: {bearing: {relubrication_days: [2, 3], regrease_g: 40}}
  given: [{for: 4d, every: 1h, temperature_c: 50}]
  expect: [48h relubrication_due raised notice, 72h relubrication_due escalated warning]
  says: Apply 40 g

- name: with only a date of installation, no greasing is claimed
  unit: {installed: 2025-10-01}
  given: [{temperature_c: 50}]
  expect: [0m relubrication_due raised notice]
  says: since installation, as no greasing is on record
