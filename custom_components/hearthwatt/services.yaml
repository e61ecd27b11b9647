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
