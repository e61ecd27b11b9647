blueprint:
  name: "Hearthwatt: tell me when to plug a car in"
  description: >-
    Sends a message when a car should be plugged in: because it needs energy for a trip, or because cheap power is
    coming. If another car is on the charger, the message says so.
  domain: automation
  author: Hearthwatt
  input:
    phones:
      name: Phones
      description: With none, the message goes to Home Assistant's notifications.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    cars:
      name: Cars
      description: Leave this empty to hear of all of them.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: hearthwatt
    cheap:
      name: Also for cheap power
      description: Turn this off to hear only of trips.
      default: true
      selector:
        boolean:

mode: queued

variables:
  phones: !input phones
  cars: !input cars
  cheap: !input cheap

triggers:
  - trigger: event
    event_type: hearthwatt_plug_in

conditions:
  - "{{ not cars or trigger.event.data.device_id in cars }}"
  - "{{ cheap or trigger.event.data.why != 'cheap' }}"

actions:
  - variables:
      message: >-
        {% set data = trigger.event.data %}
        {% set swap = ' instead of ' ~ data.instead_of if data.instead_of else '' %}
        {% set energy = [data.energy_kwh | round | int, 1] | max ~ ' kWh' %}
        {% if data.why == 'cheap' %}
        Plug in {{ data.name }}{{ swap }}: it can take {{ energy }} of cheap power.
        {% else %}
        {% set time = (data.ready_by | as_datetime | as_local).strftime('%H:%M on %A') %}
        Plug in {{ data.name }}{{ swap }}: it needs {{ energy }} by {{ time }}.
        {% endif %}
  - if: "{{ phones | count > 0 }}"
    then:
      - action: notify.send_message
        target:
          entity_id: "{{ phones }}"
        data:
          title: Hearthwatt
          message: "{{ message }}"
    else:
      - action: persistent_notification.create
        data:
          title: Hearthwatt
          message: "{{ message }}"
