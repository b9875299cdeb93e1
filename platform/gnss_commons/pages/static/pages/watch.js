// Reloads the page when an upload that it shows has been analysed. Asks often at first, then less and less.
"use strict";

(async () => {
  const { url, state } = document.currentScript.dataset;
  for (let waitMs = 400; ; waitMs = Math.min(waitMs * 1.15, 15000)) {
    await new Promise((resolve) => setTimeout(resolve, waitMs));
    const answer = await fetch(url).then((response) => response.json()).catch(() => ({ state }));
    if (answer.state !== state) return location.reload();
  }
})();
