# Grease and life. Override any default under `alerts:` in the plant file, for the plant or for one unit.

relubrication_due:
  enabled: true
  on_delay_s: 60
  hysteresis_pct: 10
  thickeners: {}       # the site's names for its greases, as in {red tube: lithium, HT-2: urea}

greasing_effect:       # compares heat and noise before and after a reported greasing
  enabled: true

grease_life:           # shares of the grease life, for bearings that cannot be regreased
  enabled: true
  notice_pct: 90
  warning_pct: 100

rating_life:           # shares of L10, which nine bearings in ten outlast; so no warning unless one is set
  enabled: true
  notice_pct: 100
  warning_pct: null
