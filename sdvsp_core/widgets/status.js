// A busy kernel reads no widget message, but it does read its control channel.
function cancel(kernel, button) {
  const header = {
    msg_id: `${button}-${Date.now()}`,
    msg_type: "sdvsp_cancel",
    session: kernel.clientId,
    username: kernel.username,
    date: new Date().toISOString(),
    version: "5.3",
  };
  const message = { channel: "control", header, parent_header: {}, metadata: {}, buffers: [] };
  kernel.sendControlMessage({ ...message, content: { button } });
}

async function render({ model, el }) {
  const manager = model.widget_manager;
  if (!manager.kernel?.sendControlMessage) {
    el.textContent = "Interrupt the kernel to cancel.";
    return;
  }
  const { model_id } = await linked(model, "channel");
  const button = el.appendChild(document.createElement("button"));
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.textContent = "Cancel";
  button.onclick = () => cancel(manager.kernel, model_id);
}

export default { render };
