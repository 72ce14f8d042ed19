// Sends dropped or chosen files in chunks, each after the last was acknowledged.
const CHUNK = 1_000_000; // On a slow line, a larger one would hold up the tether's ping.

async function* walk(entry) {
  if (entry.isFile) {
    yield [entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))];
    return;
  }
  const reader = entry.createReader();
  for (;;) {
    const batch = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (!batch.length) return;
    for (const child of batch) yield* walk(child);
  }
}

export function render({ model }) {
  const zone = document.createElement("div");
  const status = document.createElement("p");
  zone.className = "drop";
  status.textContent = model.prompt;
  status.setAttribute("role", "status");
  zone.append(status);

  let answered = null;
  model.on("msg:custom", (accepted) => answered?.(accepted));
  const send = (message) => new Promise((done) => { answered = done; model.send_msg(message); });

  let busy = false;
  async function upload(files) {
    if (busy) return;
    busy = true;
    try {
      const total = files.reduce((sum, [, file]) => sum + file.size, 0);
      if (!await send({ kind: "begin", sizes: files.map(([name, file]) => [name, file.size]) })) return;
      let sent = 0;
      for (const [index, [, file]] of files.entries()) {
        for (let start = 0; start < file.size; start += CHUNK) {
          status.textContent = `Uploading… ${Math.round(100 * sent / total)}%`;
          const chunk = await file.slice(start, start + CHUNK).arrayBuffer();
          if (!await send({ kind: "chunk", index, chunk })) return;
          sent += chunk.byteLength;
        }
      }
      await send({ kind: "end" });
    } catch (error) {
      await send({ kind: "failed", reason: error.message });
    } finally {
      busy = false;
      status.textContent = model.prompt;
    }
  }

  for (const folder of model.multiple ? [false, true] : [false]) {
    const input = Object.assign(document.createElement("input"), {
      type: "file", hidden: true, multiple: model.multiple, webkitdirectory: folder,
    });
    const label = folder ? "Choose a folder" : model.multiple ? "Choose files" : "Choose a file";
    const button = Object.assign(document.createElement("button"), { textContent: label });
    button.onclick = () => input.click();
    input.onchange = async () => {
      const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
      if (files.length) await upload(files);
      input.value = "";
    };
    zone.append(button, input);
  }

  zone.ondragover = (event) => { event.preventDefault(); zone.classList.add("over"); };
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
    const files = [];
    for (const entry of entries.filter(Boolean)) {
      for await (const file of walk(entry)) files.push(file);
    }
    await upload(model.multiple ? files : files.slice(0, 1));
  };
  return zone;
}
