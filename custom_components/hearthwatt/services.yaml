find_devices:

get_ledger:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
    start:
      selector:
        datetime:
    end:
      selector:
        datetime:

get_plan:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

optimize:
  fields:
    case:
      required: true
      example: '{"slot_minutes": 60, "slots": 3, "grid": {"buy": [0.3, 0.1, 0.2]}, "appliances": [{"name": "kiln", "profile_kw": [3]}]}'
      selector:
        object:
    method:
      default: auto
      selector:
        select:
          translation_key: solve_method
          options: [auto, milp, crlp]
    gap:
      default: 0.001
      selector:
        number:
          min: 0
          max: 1
          step: any
          mode: box
    time_limit:
      default: 20
      selector:
        number:
          min: 0.1
          max: 300
          step: any
          mode: box
          unit_of_measurement: s

request_run:
  target:
    entity:
      integration: hearthwatt
  fields:
    earliest:
      selector:
        datetime:
    ready_by:
      selector:
        datetime:
    duration:
      selector:
        duration:
    target_percent:
      selector:
        number:
          min: 1
          max: 100
          unit_of_measurement: "%"
    energy_kwh:
      selector:
        number:
          min: 0.5
          max: 500
          step: any
          mode: box
          unit_of_measurement: kWh
    keep_until:
      selector:
        datetime:

cancel_run:
  target:
    entity:
      integration: hearthwatt

add_trip:
  target:
    entity:
      integration: hearthwatt
  fields:
    ready_by:
      required: true
      selector:
        datetime:
    target_percent:
      selector:
        number:
          min: 1
          max: 100
          unit_of_measurement: "%"
    energy_kwh:
      selector:
        number:
          min: 0.5
          max: 500
          step: any
          mode: box
          unit_of_measurement: kWh
    distance_km:
      selector:
        number:
          min: 1
          max: 2000
          mode: box
          unit_of_measurement: km
    name:
      example: Seaside
      selector:
        text:

remove_trip:
  target:
    entity:
      integration: hearthwatt
  fields:
    ready_by:
      selector:
        datetime:

set_car:
  target:
    entity:
      integration: hearthwatt
  fields:
    car:
      selector:
        device:
          integration: hearthwatt
          model: Car

override:
  target:
    entity:
      integration: hearthwatt
  fields:
    mode:
      required: true
      selector:
        select:
          translation_key: override_mode
          options: [auto, "on", "off", self_use, hold, charge, discharge, comfort, eco, away]
    duration:
      selector:
        duration:
    start:
      selector:
        datetime:

pause:
  fields:
    until:
      selector:
        datetime:
    duration:
      selector:
        duration:
          enable_day: true
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

away:
  fields:
    until:
      selector:
        datetime:
    start:
      selector:
        datetime:
    calendar:
      selector:
        entity:
          domain: calendar
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

end_away:
  fields:
    calendar:
      selector:
        boolean:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

turn_on_for:
  target:
    entity:
      integration: hearthwatt
      domain: switch
  fields:
    duration:
      required: true
      example: "00:30:00"
      selector:
        duration:

turn_off_for:
  target:
    entity:
      integration: hearthwatt
      domain: switch
  fields:
    duration:
      required: true
      example: "00:30:00"
      selector:
        duration:

read_prices:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          domain: [sensor, event]

announce_critical_peak:
  fields:
    start:
      required: true
      selector:
        datetime:
    end:
      required: true
      selector:
        datetime:
    price:
      example: 0.95
      selector:
        number:
          min: 0
          max: 1000000
          step: any
          mode: box
    sell_price:
      example: 2
      selector:
        number:
          step: any
          mode: box
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

announce_price_event:
  fields:
    start:
      required: true
      selector:
        datetime:
    end:
      required: true
      selector:
        datetime:
    price:
      example: 0
      selector:
        number:
          step: any
          mode: box
    sell_price:
      example: 0.5
      selector:
        number:
          step: any
          mode: box
    reward:
      example: 2
      selector:
        number:
          step: any
          mode: box
    name:
      example: Free hour
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

clear_critical_peaks:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

compare_tariffs:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
    flat_price:
      selector:
        number:
          step: any
          mode: box
    off_peak_price:
      selector:
        number:
          step: any
          mode: box
    peak_price:
      selector:
        number:
          step: any
          mode: box
    critical_price:
      selector:
        number:
          step: any
          mode: box
    peak_start:
      default: "17:00:00"
      selector:
        time:
    peak_end:
      default: "21:00:00"
      selector:
        time:
    real_time_prices:
      selector:
        object:

compare_window:
  target:
    entity:
      integration: hearthwatt
  fields:
    earlier:
      selector:
        duration:
    later:
      selector:
        duration:

backtest:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
    days:
      selector:
        number:
          min: 3
          max: 365
          mode: box
    battery_sizes:
      example: "[5, 15]"
      selector:
        object:
    flat_price:
      selector:
        number:
          min: 0
          step: any
          mode: box
    price_zone:
      example: DE-LU
      selector:
        text:

cancel_backtest:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
