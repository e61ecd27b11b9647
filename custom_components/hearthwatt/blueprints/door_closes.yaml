blueprint:
  name: "Hearthwatt: run when the door closes"
  description: >-
    Asks for a run when an appliance's door has been closed for a while. Hearthwatt then starts it at the cheapest
    time before it must be ready. Nothing is asked for while a run is planned or under way.
  domain: automation
  author: Hearthwatt
  input:
    door:
      name: Door
      description: A sensor that is on while the door is open.
      selector:
        entity:
          filter:
            domain: binary_sensor
    scheduled:
      name: Appliance
      description: The appliance's sensor "Scheduled now".
      selector:
        entity:
          filter:
            integration: hearthwatt
            domain: binary_sensor
    closed_for:
      name: Closed for
      description: How long the door must stay closed.
      default:
        minutes: 2
      selector:
        duration:
    only_if:
      name: Only if
      description: More conditions, such as a time of day, so that emptying the appliance asks for no run.
      default: []
      selector:
        condition:

mode: single

variables:
  scheduled: !input scheduled

triggers:
  - trigger: state
    entity_id: !input door
    from: "on"
    to: "off"
    for: !input closed_for

conditions:
  - "{{ not is_state(scheduled, 'on') and not state_attr(scheduled, 'periods') }}"
  - >-
    {{ device_entities(device_id(scheduled)) | select('is_state_attr', 'device_class', 'running')
       | select('is_state', 'on') | list == [] }}
  - and: !input only_if

actions:
  - action: hearthwatt.request_run
    target:
      entity_id: !input scheduled
