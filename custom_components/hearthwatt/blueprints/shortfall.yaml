blueprint:
  name: "Hearthwatt: warn me of a shortfall"
  description: >-
    Sends a message when something you asked for cannot be had: a run that will be late, a car that will not be
    charged in time, a room that will leave its band.
  domain: automation
  author: Hearthwatt
  input:
    devices:
      name: Devices
      description: Leave this empty to hear of all of them.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: hearthwatt
    notify:
      name: How to warn me
      description: Any actions. They can use the variable `message`, and the event's data in `trigger.event.data`.
      default:
        - action: persistent_notification.create
          data:
            title: Hearthwatt
            message: "{{ message }}"
      selector:
        action:

mode: queued
max: 50

variables:
  devices: !input devices

triggers:
  - trigger: event
    event_type: hearthwatt_shortfall

conditions:
  - "{{ not devices or trigger.event.data.device_id in devices }}"

actions:
  - variables:
      message: >-
        {% set data = trigger.event.data %}
        {% set by = '%g %s' | format(data.amount | round(1), data.unit) %}
        {% set words = {
          'late': 'will finish ' ~ by ~ ' late',
          'not_run': 'cannot be run in time',
          'missed': 'missed ' ~ by ~ ' of its run',
          'run_time': 'will lack ' ~ (15 * data.amount) | round | int ~ ' min of its run time',
          'did_not_start': 'did not start',
          'energy': 'will lack ' ~ by ~ ' at its deadline',
          'not_charging': 'is not charging, and lacks ' ~ by,
          'own_limit': 'will lack ' ~ by ~ ', as the limit in the car is too low',
          'too_cold': 'will be up to ' ~ by ~ ' too cold',
          'too_warm': 'will be up to ' ~ by ~ ' too warm',
          'import_limit': 'will pass the import limit by ' ~ by,
          'export_limit': 'will pass the export limit by ' ~ by,
        } %}
        {% set usual = words.get(data.what, 'falls short by ' ~ by ~ ' (' ~ data.what | replace('_', ' ') ~ ')') %}
        {{ data.name }} {{ 'will not be ready in time because of the pause' if data.get('paused') else usual }}.
  - sequence: !input notify
