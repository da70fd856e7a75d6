// Reads what packet.rs writes.

const ARRAYS = { f32: Float32Array, u32: Uint32Array, u8: Uint8Array };

// Each packet of a buffer in turn, as an object whose references to arrays have been replaced by the arrays.
function* unpack(buffer) {
  for (let at = 0; at < buffer.byteLength;) {
    const [textBytes, arrayBytes] = new Uint32Array(buffer, at, 2);
    const text = new TextDecoder().decode(new Uint8Array(buffer, at + 8, textBytes));
    const arrays = at + 8 + textBytes;
    yield JSON.parse(text, (_, it) => (it?.array ? new ARRAYS[it.array](buffer, arrays + it.at, it.length) : it));
    at = arrays + arrayBytes;
  }
}
