// A thin layer over WebGL2: arrays kept as textures, and programs that take their uniforms by name.

const ROW = 2048;

class Gpu {
  #programs = new Map();

  constructor(gl) {
    this.gl = gl;
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  }

  // Stores items of 1 or 3 numbers for the shaders' `item`, in `texture` if it is given.
  array(values, width, texture = this.#texture(this.gl.NEAREST)) {
    const gl = this.gl;
    const [stored, format, type] = {
      Float32Array: width === 3 ? [gl.RGB32F, gl.RGB, gl.FLOAT] : [gl.R32F, gl.RED, gl.FLOAT],
      Uint32Array: [gl.R32UI, gl.RED_INTEGER, gl.UNSIGNED_INT],
      Uint8Array: [gl.R8UI, gl.RED_INTEGER, gl.UNSIGNED_BYTE],
    }[values.constructor.name];
    const count = values.length / width;
    const [rows, rest] = [Math.floor(count / ROW), count % ROW];
    if (rows >= gl.getParameter(gl.MAX_TEXTURE_SIZE)) throw new Error("It is too large for this graphics card.");
    gl.bindTexture(gl.TEXTURE_2D, texture);
    if (texture.count !== count) gl.texImage2D(gl.TEXTURE_2D, 0, stored, ROW, rows + 1, 0, format, type, null);
    if (rows) gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, ROW, rows, format, type, values);
    if (rest) gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, rows, rest, 1, format, type, values, rows * ROW * width);
    return Object.assign(texture, { count });
  }

  // A row of sRGB colours, which shaders read in linear light.
  colours(bytes) {
    const gl = this.gl;
    const texture = this.#texture(gl.LINEAR);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.SRGB8, bytes.length / 3, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, bytes);
    return texture;
  }

  // A square to draw into, with depths that shaders can compare against, and with four words a pixel if `hasWords`.
  target(side, hasWords) {
    const gl = this.gl;
    const framebuffer = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    const attach = (attachment, format, filter) => {
      const texture = this.#texture(filter);
      gl.texStorage2D(gl.TEXTURE_2D, 1, format, side, side);
      gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
      return texture;
    };
    const depths = attach(gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT24, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    if (hasWords) attach(gl.COLOR_ATTACHMENT0, gl.RGBA32UI, gl.NEAREST);
    else gl.drawBuffers([gl.NONE]);
    return { framebuffer, depths };
  }

  // The vertex shader makes each of the `corners` from its number alone.
  draw(shape, pass, corners, values) {
    if (corners === 0) return;
    const gl = this.gl;
    const { program, uniforms } = this.#program(shape, pass);
    gl.useProgram(program);
    let textures = 0;
    for (const { name, type, location } of uniforms) {
      const value = values[name];
      if (value instanceof WebGLTexture) {
        gl.activeTexture(gl.TEXTURE0 + textures);
        gl.bindTexture(gl.TEXTURE_2D, value);
        gl.uniform1i(location, textures++);
      } else if (type === gl.FLOAT_MAT3) gl.uniformMatrix3fv(location, false, value.flat());
      else if (type === gl.FLOAT) gl.uniform1f(location, value);
      else if (Array.isArray(value)) gl[`uniform${value.length}fv`](location, value);
      else gl.uniform1i(location, value);
    }
    gl.drawArrays(gl.TRIANGLES, 0, corners);
  }

  #texture(filter) {
    const gl = this.gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    for (const key of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, key, filter);
    for (const key of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T]) gl.texParameteri(gl.TEXTURE_2D, key, gl.CLAMP_TO_EDGE);
    return texture;
  }

  #program(shape, pass) {
    const key = `${shape} ${pass}`;
    if (!this.#programs.has(key)) this.#programs.set(key, this.#link(shaderSources(shape, pass, ROW)));
    return this.#programs.get(key);
  }

  #link(sources) {
    const gl = this.gl;
    const program = gl.createProgram();
    const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((stage) => gl.createShader(stage));
    shaders.forEach((shader, stage) => {
      gl.shaderSource(shader, sources[stage]);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS) && !gl.isContextLost()) {
      throw new Error([gl.getProgramInfoLog(program), ...shaders.map((it) => gl.getShaderInfoLog(it))].join("\n"));
    }
    const uniforms = Array.from({ length: gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS) ?? 0 }, (_, index) => {
      const { name, type } = gl.getActiveUniform(program, index);
      return { name, type, location: gl.getUniformLocation(program, name) };
    });
    return { program, uniforms };
  }
}
