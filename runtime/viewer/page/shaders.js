// The shaders. Each shape says where its corners are and what its surface is like; each pass says what becomes of that.

// What stands for NaN in textures, since shaders need not honour it.
const NOWHERE = 1e30;
const NO_VALUE = -1;

const COMMON = `
  uniform vec3 target;
  uniform mat3 axes;
  uniform float eyeDistance;
  uniform bool isParallel;
  uniform vec2 halfSize;
  uniform vec3 window;  // the middle of the part that is drawn, and the height of a pixel at the target
  uniform vec2 magnification;
  uniform sampler2D positions, normals, fractions;
  uniform usampler2D corners;
  uniform int site;  // 0: no values; 1: one for each point; 2: one for each of these shapes

  #define item(array, index) texelFetch(array, ivec2(int(index) % ROW, int(index) / ROW), 0)

  const vec2 QUAD[6] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, -1), vec2(1, 1), vec2(-1, 1));
  const vec4 UNSEEN = vec4(2, 2, 2, 1);

  bool isNowhere(vec3 point) { return point.x > ${NOWHERE / 2}; }

  vec3 towardsEye(vec3 point) { return isParallel ? axes[2] : normalize(target - point + eyeDistance * axes[2]); }

  vec4 project(vec3 point) {
    vec3 seen = (point - target) * axes;
    float depth = 1.0 - seen.z / eyeDistance;
    vec4 clip = vec4(seen.xy / halfSize, isParallel ? vec2((depth - 1.0) / 4.0, 1) : vec2(depth - 0.04, depth));
    return vec4((clip.xy - window.xy * clip.w) * magnification, clip.zw);
  }

  // What is thinner than a pixel would flicker.
  float visible(float radius, vec3 point) { return max(radius, 0.6 * window.z * project(point).w); }

  // A place on the colour map, and 1 if there is none.
  vec2 valueOf(uint point, int shape) {
    float fraction = site == 0 ? ${NO_VALUE}.0 : item(fractions, site == 1 ? int(point) : shape).x;
    return vec2(fraction, fraction < 0.0);
  }
`;

const SHAPES = {
  surface: {
    shared: "vec3 point; vec3 normal; vec2 value; vec3 fromEdges",
    vertex: `
      uniform usampler2D cornerNormals, edges;
      void main() {
        int triangle = gl_VertexID / 3, corner = gl_VertexID % 3;
        bool isGone = false;
        for (int other = 0; other < 3; other++) {
          isGone = isGone || isNowhere(item(positions, item(corners, 3 * triangle + other).x).xyz);
        }
        uint number = item(corners, gl_VertexID).x, drawn = item(edges, triangle).x;
        point = item(positions, number).xyz;
        normal = item(normals, item(cornerNormals, gl_VertexID).x).xyz;
        value = valueOf(number, triangle);
        for (int side = 0; side < 3; side++) {
          fromEdges[side] = float(corner == (side + 2) % 3 || (drawn >> side & 1u) == 0u);
        }
        gl_Position = isGone ? UNSEEN : project(point);
      }`,
    fragment: `
      uniform bool showsEdges;
      void main() {
        vec3 face = cross(normalize(dFdx(point)), normalize(dFdy(point)));
        vec3 smoothed = length(normal) > 1e-3 ? normal : face;
        vec3 pixels = fromEdges / max(fwidth(fromEdges), 1e-9);
        float edge = showsEdges ? 1.0 - smoothstep(0.1, 1.1, min(pixels.x, min(pixels.y, pixels.z))) : 0.0;
        finish(point, dot(smoothed, face) < 0.0 ? -smoothed : smoothed, paint(value) * mix(1.0, edgeShade, edge), 1.0);
      }`,
  },

  // Ribbons that face the eye, shaded as tubes.
  lines: {
    shared: "vec3 point; vec3 sideways; vec3 facing; vec2 value; float across; float thickness",
    vertex: `
      uniform float radius;
      void main() {
        int line = gl_VertexID / 6;
        vec2 corner = QUAD[gl_VertexID % 6];
        uvec2 ends = uvec2(item(corners, 2 * line).x, item(corners, 2 * line + 1).x);
        vec3 start = item(positions, ends.x).xyz, end = item(positions, ends.y).xyz;
        point = corner.x < 0.0 ? start : end;
        vec3 along = normalize(end - start);
        sideways = normalize(cross(towardsEye(point), along));
        facing = cross(along, sideways);
        value = valueOf(corner.x < 0.0 ? ends.x : ends.y, line);
        across = corner.y;
        thickness = visible(radius, point);
        vec3 placed = point + thickness * (across * sideways + 0.5 * facing);
        gl_Position = isNowhere(start) || isNowhere(end) || start == end ? UNSEEN : project(placed);
      }`,
    fragment: `
      void main() {
        float side = clamp(across, -1.0, 1.0);
        vec3 normal = side * sideways + sqrt(1.0 - side * side) * facing;
        finish(point + thickness * normal, normal, paint(value), 1.0);
      }`,
  },

  // Squares that face the eye, shaded as balls.
  particles: {
    shared: "vec3 centre; vec2 value; vec2 corner; float thickness",
    vertex: `
      uniform float radius;
      void main() {
        uint number = item(corners, gl_VertexID / 6).x;
        centre = item(positions, number).xyz;
        value = valueOf(number, 0);
        corner = QUAD[gl_VertexID % 6];
        thickness = visible(radius, centre);
        gl_Position = isNowhere(centre) ? UNSEEN : project(centre + thickness * (axes * vec3(corner, 0)));
      }`,
    fragment: `
      void main() {
        float away = length(corner), cover = min((1.0 - away) / max(fwidth(away), 1e-6) + 0.5, 1.0);
        if (cover <= 0.0) discard;
        vec3 normal = axes * vec3(corner, sqrt(max(1.0 - away * away, 0.0))), point = centre + thickness * normal;
        vec4 clip = project(point);
        gl_FragDepth = 0.5 + 0.5 * clip.z / clip.w;
        finish(point, normal, paint(value), cover);
      }`,
  },

  // Strokes of one width on the screen. They reach past their ends, so that one of no length is a dot.
  overlay: {
    shared: "vec3 point",
    vertex: `
      uniform vec2 halfCanvas;
      uniform float halfWidth;
      void main() {
        int line = gl_VertexID / 6;
        vec2 corner = QUAD[gl_VertexID % 6];
        vec3 from = item(positions, 2 * line).xyz, to = item(positions, 2 * line + 1).xyz;
        vec4 start = project(from), end = project(to), clip = corner.x < 0.0 ? start : end;
        vec2 pixels = (end.xy / end.w - start.xy / start.w) * halfCanvas;
        vec2 along = length(pixels) > 1e-3 ? normalize(pixels) : vec2(1, 0);
        vec2 offset = halfWidth * (corner.x * along + corner.y * vec2(-along.y, along.x)) / halfCanvas;
        point = corner.x < 0.0 ? from : to;
        gl_Position = min(start.w, end.w) <= 0.0 ? UNSEEN : vec4(clip.xy / clip.w + offset, 0, 1);
      }`,
    fragment: `
      uniform vec3 ink;
      void main() { finish(point, vec3(0), ink, 1.0); }`,
  },

  panel: {
    shared: "vec3 point; vec2 place",
    uniforms: "uniform vec3 corner, across, upward;",
    vertex: `
      void main() {
        place = 0.5 + 0.5 * QUAD[gl_VertexID];
        point = corner + place.x * across + place.y * upward;
        gl_Position = project(point);
      }`,
    fragment: `
      uniform vec2 size;
      uniform int first;
      uniform bool isGraph;
      void main() {
        ivec2 texel = ivec2(clamp(place * size, vec2(0), size - 1.0));
        vec2 value = valueOf(0u, first + texel.y * int(size.x) + texel.x);
        vec3 normal = cross(across, upward);
        sheen = penumbra = 0.0;  // they would pass for values
        bool isAboveBar = isGraph && place.y > 0.01 + 0.99 * value.x;
        finish(point, dot(normal, towardsEye(point)) < 0.0 ? -normal : normal, isAboveBar ? plane : paint(value), 1.0);
      }`,
  },

  // An obstacle. A plane keeps its place and size on the screen, and fades towards its rim.
  prop: {
    shared: "vec3 point; vec3 normal; vec3 fromMiddle",
    uniforms: "uniform vec4 disc; uniform float growth;",
    vertex: `
      void main() {
        uint number = item(corners, gl_VertexID).x;
        point = item(positions, number).xyz;
        normal = item(normals, number).xyz;
        fromMiddle = disc.w > 0.0 ? (point - disc.xyz) / disc.w : vec3(0);
        if (disc.w > 0.0) point = target - normal * dot(normal, target - disc.xyz) + growth * (point - disc.xyz);
        gl_Position = project(point);
      }`,
    fragment: `
      void main() {
        if (disc.w > 0.0 && dot(normal, towardsEye(point)) < 0.0) discard;
        haze = smoothstep(0.25, 1.0, length(fromMiddle));
        sheen = 0.0;
        if (disc.w > 0.0) penumbra = 7.0;
        finish(point, normal, disc.w > 0.0 ? plane : obstacle, 1.0);
      }`,
  },
};

const PAINT = `
  uniform sampler2D colourMap;
  uniform vec3 background, unvalued, obstacle, plane;
  uniform float edgeShade;
  // A shape may change these: how far it has faded, its gloss, and the blur of shadows on it, with 0 for no shadows.
  float haze = 0.0, sheen = 1.0, penumbra = 2.0;

  vec3 paint(vec2 value) {
    return value.y > 0.0 ? unvalued : textureLod(colourMap, vec2((0.5 + 255.0 * value.x) / 256.0, 0.5), 0.0).rgb;
  }
`;

const PASSES = {
  // The lighting is that of the pictures, which studio.rs describes.
  colour: `
    uniform float sky, sun, fill, gloss, shininess, shadowRadius;
    uniform vec3 up;
    uniform mat3 sunAxes;
    uniform highp sampler2DShadow shadows;
    out vec4 pixel;

    float sunlight(vec3 point, vec3 normal) {
      float texel = 1.0 / float(textureSize(shadows, 0).x), lit = 0.0;
      vec3 seen = ((point - target) / shadowRadius + 6.0 * texel * normal) * sunAxes;
      vec3 place = 0.5 + 0.5 * vec3(seen.xy, -(seen.z + 4.0 * texel) / 4.0);
      float margin = 1.0 - max(abs(seen.x), abs(seen.y));
      if (margin <= 0.0 || penumbra == 0.0) return 1.0;
      // A spiral of taps, turned differently at neighbouring pixels so that it leaves no bands.
      float turn = 6.283 * fract(dot(gl_FragCoord.xy, vec2(0.7549, 0.5698)));
      vec2 arm = penumbra * texel * vec2(cos(turn), sin(turn));
      for (int tap = 0; tap < 12; tap++) {
        lit += textureLod(shadows, place + vec3(arm * sqrt((float(tap) + 0.5) / 12.0), 0), 0.0);
        arm = mat2(-0.7374, 0.6755, -0.6755, -0.7374) * arm;
      }
      return mix(1.0, lit / 12.0, min(10.0 * margin, 1.0));
    }

    void finish(vec3 point, vec3 direction, vec3 colour, float cover) {
      vec3 normal = normalize(direction), eye = towardsEye(point);
      float facing = max(dot(normal, eye), 0.0);
      vec3 light = colour * (0.4 + 0.6 * facing);
      if (!isParallel) {
        float sunward = max(dot(normal, sunAxes[2]), 0.0), lit = sunward > 0.0 ? sunlight(point, normal) : 0.0;
        light = colour * (sky * (0.75 + 0.25 * dot(normal, up)) + sun * lit * sunward + fill * facing);
        light += sheen * gloss * lit * pow(max(dot(normal, normalize(eye + sunAxes[2])), 1e-6), shininess);
      }
      light = mix(min(light, 1.0), background, haze);
      pixel = vec4(mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light)), cover);
    }`,

  ink: `
    out vec4 pixel;
    void finish(vec3 point, vec3 direction, vec3 colour, float cover) { pixel = vec4(colour, cover); }`,

  shadow: "void finish(vec3 point, vec3 direction, vec3 colour, float cover) {}",

  pick: `
    out uvec4 words;
    void finish(vec3 point, vec3 direction, vec3 colour, float cover) { words = uvec4(floatBitsToUint(point), 1); }`,
};

function shaderSources(shape, pass, row) {
  const { shared, uniforms = "", vertex, fragment } = SHAPES[shape];
  const precisions = ["float", "int", "sampler2D", "usampler2D"].map((type) => `precision highp ${type};`).join("\n");
  const varyings = (direction) =>
    shared
      .split("; ")
      .map((it) => `${direction} ${it};`)
      .join("\n");
  const head = `#version 300 es\n#define ROW ${row}\n${precisions}\n${COMMON}\n${uniforms}\n`;
  return [head + varyings("out") + vertex, head + varyings("in") + PAINT + PASSES[pass] + fragment];
}
