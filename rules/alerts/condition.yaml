# Heat, speed and vibration. Override any default under `alerts:` in the plant file, for the plant or for one unit.
#
# A rule raises once `readings` readings in a row are past the limit and `on_delay_s` has gone by.
# It clears once `clear_readings` in a row are back inside by the hysteresis and `off_delay_s` has gone by.

learning:        # not a rule: what the rules below learn about each unit
  enabled: true  # false leaves only the limits of catalogues, standards and the site
  since: null    # a date. After a change of duty or sensor, set it to forget what was learned

overheating:
  enabled: true
  readings: 2
  on_delay_s: 60
  clear_readings: 2
  off_delay_s: 120
  hysteresis_k: 5
  warning_c: null          # an early warning of the site's own, below the bearing's limit
  max_rise_k: 50           # housing over ambient
  watch_rise: null         # null: on for catalogue bearing units, off for bearings declared by their values
  ambient_max_age_s: 7200  # an older ambient reading raises nothing
  peak_allowed_s: 600      # between a catalogue's continuous and peak temperature, only a warning for so long
  fast_rise_k: 12          # over the temperature of the last hour, once that had settled: a notice
  above_expected_k: 10     # over the unit's own thermal model: a notice, and a warning if it lasts or grows
  runaway_k: 30            # over that model and the other bearings: a warning at once
  after_greasing_s: 468000 # running time in which fresh grease may heat the bearing; 130 h

too_cold:
  enabled: true
  readings: 2
  on_delay_s: 60
  clear_readings: 2
  off_delay_s: 120
  hysteresis_k: 3

overspeed:
  enabled: true
  readings: 2
  on_delay_s: 60
  clear_readings: 2
  off_delay_s: 120
  hysteresis_pct: 5

high_vibration:
  enabled: true
  readings: 2
  on_delay_s: 60
  clear_readings: 2
  off_delay_s: 300
  hysteresis_pct: 15
  machine_class: medium_flexible  # a row of machine_classes.csv; this default gives way to a unit's rated_power_kw
  warning_mm_s: null              # null: the class's boundary of zones B and C
  critical_mm_s: null             # null: the class's boundary of zones C and D
  stopped_below_mm_s: 0.3         # with no measured speed, less than this is a stop and not a cure

abnormal_noise:
  enabled: true
  readings: 3
  on_delay_s: 0
  clear_readings: 6       # damage does not heal, so clearing takes more proof than raising
  off_delay_s: 0
  min_impact_share: 0     # of the energy in the band where the impacts ring; higher ignores faint defects
  stopped_below_g: 0.02   # about a cheap sensor's own noise, as RMS; helps to tell a stop
