/** Registers the card. Every page of Home Assistant loads this module. */

// The frontend replaces the element registry while it starts, and would not see what was defined before.
await customElements.whenDefined("home-assistant");
const { HearthwattCard } = await import("./card.js");
const { translator } = await import("./texts.js");

if (!customElements.get("hearthwatt-card")) customElements.define("hearthwatt-card", HearthwattCard);
if (!window.customCards?.some((card) => card.type === "hearthwatt-card")) {
  (window.customCards ??= []).push({
    type: "hearthwatt-card",
    name: "Hearthwatt",
    get description() {
      return translator(document.documentElement.lang)("description");
    },
    preview: true,
  });
}

export {};
