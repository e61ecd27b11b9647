blueprint:
  name: "Hearthwatt: tell me when the cheap window starts"
  description: >-
    Sends a message when a device's planned run begins. It suits an appliance that you start by hand.
  domain: automation
  author: Hearthwatt
  input:
    scheduled:
      name: Device
      description: The device's sensor "Scheduled now".
      selector:
        entity:
          filter:
            integration: hearthwatt
            domain: binary_sensor
    notify:
      name: How to tell me
      description: Any actions. They can use the variables `name`, `until` and `message`.
      default:
        - action: persistent_notification.create
          data:
            title: Hearthwatt
            message: "{{ message }}"
      selector:
        action:

mode: queued

triggers:
  - trigger: state
    entity_id: !input scheduled
    from: "off"
    to: "on"

actions:
  - variables:
      name: "{{ device_name(trigger.entity_id) }}"
      until: >-
        {% set ends = trigger.to_state.attributes.get('periods', []) | map(attribute='end') | map('as_datetime') %}
        {% set end = ends | select('gt', now()) | first | default(none) %}
        {{ as_local(end).strftime('%H:%M') if end else '' }}
  - variables:
      message: "{{ name }}: the cheap window has started{{ ', and lasts until ' ~ until if until else '' }}."
  - sequence: !input notify
