rules:
  # Bronze
  action-setup: done
  appropriate-polling: done
  brands: done
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency: done
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: It provides no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: It provides no triggers. Its events are documented.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: done
    comment: A bridge is tested. A home loads with a source down, and plans on the prices that it has stored.
  unique-config-entry:
    status: done
    comment: A FHEM server is added once. Homes may be many, but no entity is driven by two devices.

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: done
    comment: A bridge's entities become unavailable. A home's values are unknown without a plan, and its settings stay usable.
  integration-owner:
    status: exempt
    comment: The project names no single owner.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow: done
  test-coverage:
    status: done
    comment: 98 % of all lines, by pytest with --cov.

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: exempt
    comment: A home is no device, and FHEM does not announce itself.
  discovery-update-info:
    status: exempt
    comment: Nothing is discovered.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: The user chooses each device, since Hearthwatt may drive it.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default:
    status: exempt
    comment: No entity is noisy; most change once a quarter-hour.
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices: done

  # Platinum
  async-dependency:
    status: done
    comment: All input and output is asynchronous. The solver only computes, in an executor.
  inject-websession: done
  strict-typing: done
