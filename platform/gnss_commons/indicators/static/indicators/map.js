"use strict";

(() => {
  const { query, title, unit, box } = GnssMap.data("layer");
  const map = GnssMap.create(document.getElementById("indicator-map"));
  const link = document.getElementById("ask-here");

  function followView() {
    const view = map.getBounds();
    const [west, east] = [view.getWest(), view.getEast()].map((lon) => L.Util.wrapNum(lon, [-180, 180], true));
    const whole = view.getEast() - view.getWest() >= 360;
    const edges = [whole ? -180 : west, Math.max(view.getSouth(), -90), whole ? 180 : east, Math.min(view.getNorth(), 90)];
    const url = new URL(link.href);
    url.searchParams.set("bbox", edges.map((edge) => edge.toFixed(3)).join(","));
    link.href = url;
  }

  map.on("moveend", followView);
  followView();
  if (box) map.fitBounds([[box[1], box[0]], [box[3], box[2] + (box[2] < box[0] ? 360 : 0)]], { maxZoom: 10, animate: false });
  Promise.resolve(box || GnssCoverage.fit(map, query)).finally(() => GnssCoverage.add(map, query, { title, unit }));
})();
