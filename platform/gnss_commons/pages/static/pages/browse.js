// The dataset browser's map: a mark for each place, and a search of the area in view.
"use strict";

(() => {
  const { marks, box } = GnssMap.data("marks");
  const map = GnssMap.create(document.getElementById("browser"));
  const byPlace = new Map();
  for (const mark of marks) byPlace.set(String(mark.place), [...(byPlace.get(String(mark.place)) ?? []), mark]);

  const group = L.featureGroup().addTo(map);
  for (const together of byPlace.values()) {
    const list = Object.assign(document.createElement("ul"), { className: "plain" });
    for (const { title, url } of together) {
      list.appendChild(document.createElement("li")).append(Object.assign(GnssMap.text(title, "a"), { href: url }));
    }
    const { place, exact } = together[0];
    const look = { className: "shape", radius: exact ? 6 : 9, weight: 2, fillOpacity: exact ? 0.9 : 0.15 };
    L.circleMarker(place, look).bindPopup(list, { maxHeight: 200 }).addTo(group);
  }
  if (box) {
    const [west, south, east, north] = box;
    const area = L.rectangle([[south, west], [north, east < west ? east + 360 : east]], { className: "line", fill: false, weight: 1 });
    map.fitBounds(area.addTo(map).getBounds(), { maxZoom: 14, animate: false });
  } else if (marks.length) {
    map.fitBounds(group.getBounds(), { maxZoom: 5, padding: [40, 40], animate: false });
  }

  const button = document.getElementById("search-area");
  button.hidden = false;
  button.addEventListener("click", () => {
    const view = map.getBounds();
    const all = view.getEast() - view.getWest() >= 360;
    const [west, east] = all ? [-180, 180] : [view.getWest(), view.getEast()].map((deg) => L.Util.wrapNum(deg, [-180, 180], true));
    const edges = [west, Math.max(view.getSouth(), -90), east, Math.min(view.getNorth(), 90)];
    button.form.elements.bbox.value = edges.map((deg) => Number(deg.toFixed(4))).join(",");
    button.form.submit();
  });
})();
