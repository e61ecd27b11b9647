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
