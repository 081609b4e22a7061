// SPDX-License-Identifier: GPL-3.0-or-later
import { element } from "./dom.js";

const WORLD_COPIES_DEG = [-360, 0, 360];

function ringOf(steps, shiftDeg) {
  const ring = [];
  for (let at = 0, lat = 0, lon = 0; at < steps.length; at += 2) {
    lat += steps[at];
    lon += steps[at + 1];
    ring.push([lat / 100, lon / 100 + shiftDeg]);
  }
  return ring;
}

// An area runs south and east from its north-west corner.
const boundsOf = (area) =>
  L.latLngBounds([Math.max(area.lat - area.height, -90), area.lon], [area.lat, area.lon + area.width]);

export class Chart {
  #map;
  #marks = L.featureGroup();
  #drawn = "";
  #movedByHand = false;

  constructor(container) {
    this.#map = L.map(container, { minZoom: 1, maxZoom: 10, worldCopyJump: true }).setView([30, 0], 1);
    this.#map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth");
    this.#map.createPane("land").style.zIndex = 200;
    this.#marks.addTo(this.#map);
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      container.addEventListener(event, () => (this.#movedByHand = true), { passive: true });
    }
    new ResizeObserver(() => {
      this.#map.invalidateSize();
      this.#fit();
    }).observe(container);
    this.#drawLand();
  }

  async #drawLand() {
    const rings = await (await fetch("vendor/coastline.json")).json();
    for (const shiftDeg of WORLD_COPIES_DEG) {
      const shape = rings.map((steps) => ringOf(steps, shiftDeg));
      L.polygon(shape, { className: "land", pane: "land", interactive: false }).addTo(this.#map);
    }
  }

  // Each mark is {position or area, label, style, large}.
  show(marks) {
    if (this.#drawn === (this.#drawn = JSON.stringify(marks))) return;
    this.#marks.clearLayers();
    for (const { area, label, style } of marks.filter((mark) => mark.area)) {
      this.#add(L.rectangle(boundsOf(area), { className: `region ${style}` }), label);
    }
    for (const { position, label, style, large } of marks.filter((mark) => mark.position)) {
      this.#add(L.circleMarker(position, { className: `place ${style}`, radius: large ? 10 : 5 }), label);
    }
    this.#fit();
  }

  goTo({ position, area }) {
    if (!position && !area) return;
    this.#movedByHand = true;
    if (position) this.#map.setView(position, Math.max(this.#map.getZoom(), 6));
    else this.#map.fitBounds(boundsOf(area));
  }

  #add(shape, label) {
    shape.bindTooltip(element("span", "", label)).addTo(this.#marks);
  }

  #fit() {
    if (this.#movedByHand || !this.#marks.getLayers().length) return;
    this.#map.fitBounds(this.#marks.getBounds(), { maxZoom: 6, padding: [24, 24], animate: false });
  }
}
