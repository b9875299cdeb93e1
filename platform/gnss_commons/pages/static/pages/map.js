// The site's Leaflet maps. Without tiles, one still has land, a labelled graticule and a scale.
"use strict";

const GnssMap = (() => {
  const { tiles, attribution, land } = document.currentScript.dataset;
  const STEPS_DEG = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001];
  const LAST_LAND_ZOOM = 8; // the outlines are good to about 5 km

  function addLand(map) {
    map.createPane("land").style.zIndex = 100;
    const options = { pane: "land", interactive: false, style: { className: "land", weight: 1.5, fillOpacity: 1 } };
    const layer = L.geoJSON(null, options);
    let loading;
    const showOrHide = () => {
      if (map.getContainer().classList.toggle("close-up", map.getZoom() > LAST_LAND_ZOOM)) return layer.remove();
      loading ??= fetch(land).then((response) => response.json()).then((outlines) => layer.addData(outlines), () => {});
      return layer.addTo(map);
    };
    map.on("zoomend", showOrHide);
    queueMicrotask(showOrHide);
  }

  function addGraticule(map) {
    map.createPane("graticule").style.zIndex = 150;
    const group = L.layerGroup().addTo(map);
    const quiet = { pane: "graticule", interactive: false, keyboard: false };
    const draw = (from, to, degrees, letters, digits, iconAnchor) => {
      L.polyline([from, to], { ...quiet, className: "graticule", weight: 1 }).addTo(group);
      const html = `${Math.abs(degrees).toFixed(digits)}°${degrees ? letters[Number(degrees < 0)] : ""}`;
      const icon = L.divIcon({ className: "graticule-label", html, iconSize: null, iconAnchor });
      L.marker(from, { ...quiet, icon }).addTo(group);
    };
    map.on("moveend", () => {
      group.clearLayers();
      const box = map.getBounds();
      const [west, east] = [box.getWest(), box.getEast()];
      const [south, north] = [Math.max(box.getSouth(), -85), Math.min(box.getNorth(), 85)];
      const leastDeg = ((east - west) / map.getSize().x) * 80;
      const step = STEPS_DEG.findLast((degrees) => degrees >= leastDeg) ?? 60;
      const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
      for (let i = Math.ceil(west / step); i * step < east; i++) {
        draw([north, i * step], [south, i * step], L.Util.wrapNum(i * step, [-180, 180], true), "EW", digits, [0, 0]);
      }
      for (let i = Math.ceil(south / step); i * step < north; i++) {
        draw([i * step, west], [i * step, east], i * step, "NS", digits, [0, 16]);
      }
    });
  }

  /** A map of the world in the element. Options go to L.map. */
  function create(element, options = {}) {
    const map = L.map(element, { minZoom: 0, maxZoom: 20, zoomSnap: 0.5, scrollWheelZoom: false, ...options });
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(map);
    addGraticule(map);
    map.fitBounds([[-48, -150], [68, 165]], { animate: false });
    if (tiles) {
      const referrerPolicy = "origin"; // tile servers ask who is calling; the page's address stays here
      L.tileLayer(tiles, { attribution, referrerPolicy, maxNativeZoom: 19, maxZoom: 20 })
        .once("tileerror", () => addLand(map))
        .addTo(map);
    } else {
      addLand(map);
    }
    return map;
  }

  /** Draw GeoJSON in the site's colours and zoom to it. */
  function show(map, geoJson, maxZoom = 18) {
    const layer = L.geoJSON(geoJson, {
      style: ({ geometry }) => ({ className: geometry.type.includes("Line") ? "line" : "shape", weight: 3 }),
      pointToLayer: (_, place) => L.circleMarker(place, { radius: 7, className: "shape", fillOpacity: 0.5 }),
    }).addTo(map);
    if (layer.getBounds().isValid()) map.fitBounds(layer.getBounds(), { maxZoom, padding: [30, 30], animate: false });
    return layer;
  }

  /** The value of a {{ value|json_script:"id" }} element. */
  const data = (id) => JSON.parse(document.getElementById(id).textContent);

  /** An element holding text, for popups and tooltips: Leaflet would take a string as HTML. */
  const text = (content, name = "div") => Object.assign(document.createElement(name), { textContent: content });

  /** A colour of the theme, such as "--accent", for drawing on a canvas. */
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

  for (const element of document.querySelectorAll(".map[data-shapes]")) {
    show(create(element), data(element.dataset.shapes), Number(element.dataset.maxZoom ?? 18));
  }
  return { create, show, data, text, colour };
})();
