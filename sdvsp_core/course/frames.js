// A panel with no kernel behind it: a slider picks among frames that were worked out beforehand.
function playFrames(panel) {
  const { labels, frames, parts, start } = JSON.parse(panel.querySelector("script").textContent);
  const [slider, results] = [panel.querySelector("input"), panel.querySelector(".sdvsp-results")];

  function show(frame) {
    if (slider) {
      slider.value = frame = Math.max(0, Math.min(frames.length - 1, frame));
      panel.querySelector("output").textContent = labels[frame];
    }
    frames[frame].forEach((key, place) => {
      const part = parts[key];
      const kind = typeof part === "string" ? "sdvsp-text" : "plotly-graph-div";
      let slot = results.children[place];
      if (!slot?.classList.contains(kind)) {
        const made = Object.assign(document.createElement("div"), { className: kind });
        slot ? slot.replaceWith(made) : results.append(made);
        slot = made;
      }
      if (typeof part === "string") return void (slot.innerHTML = part);
      const [first, { data, layout }] = [!slot.on, structuredClone(part)];
      slot.style.height = `${layout.height ?? 450}px`;
      Plotly.react(slot, data, layout, { displaylogo: false, showSendToCloud: false });
      if (first) addLighting(slot);
    });
    [...results.children].slice(frames[frame].length).forEach((slot) => slot.remove());
  }

  slider?.addEventListener("input", () => show(+slider.value));
  for (const button of panel.querySelectorAll("button[data-by]")) {
    button.onclick = () => show(+slider.value + +button.dataset.by);
  }
  show(start);
}

addEventListener("DOMContentLoaded", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) addLighting(plot);
  for (const panel of document.querySelectorAll(".sdvsp-panel")) playFrames(panel);
});
