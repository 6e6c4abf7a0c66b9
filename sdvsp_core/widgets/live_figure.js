async function loadPlotly(model) {
  const id = model.get("library").replace(/^(IPY_MODEL_|anywidget:)/, "");
  const library = await model.widget_manager.get_model(id);
  if (!library.plotly) {
    const module = { exports: {} };
    new Function("module", "exports", library.get("source"))(module, module.exports);
    library.plotly = module.exports;
  }
  return library.plotly;
}

async function render({ model, el }) {
  const plot = el.appendChild(document.createElement("div"));
  el.classList.add("sdvsp-figure");
  el.style.width = "100%";
  const Plotly = await loadPlotly(model);

  // A hidden tab or a cell out of view has no width, so drawing waits until there is one.
  function draw() {
    const { data, layout } = JSON.parse(model.get("drawing"));
    plot.style.height = `${layout.height ?? 450}px`;
    if (el.clientWidth) {
      const size = { width: layout.width ?? el.clientWidth, height: layout.height ?? 450 };
      Plotly.react(plot, data, { ...layout, ...size }, { displaylogo: false });
    }
  }

  let width = 0;
  const observer = new ResizeObserver(() => {
    if (el.clientWidth && el.clientWidth !== width) {
      width = el.clientWidth;
      draw();
    }
  });
  observer.observe(el);
  model.on("change:drawing", draw);
  draw();
  return () => {
    observer.disconnect();
    model.off("change:drawing", draw);
    Plotly.purge(plot);
  };
}

export default { render };
