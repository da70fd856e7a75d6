//! The options that change how pictures look. A scene has many more.

use simc_pictures::{Colouring, Look, Style};

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct Appearance {
    /// What pictures are coloured by: FIELD, SET.FIELD, `displacement` or `none`
    #[arg(long, visible_alias = "color", value_name = "FIELD")]
    colour: Option<String>,
    /// The size of a .png or .gif in pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = parse_size)]
    size: Option<[u32; 2]>,
}

impl Appearance {
    pub fn apply(&self, look: &mut Look) {
        if self.colour.is_some() && self.colour != look.colour.field {
            // The scene's range and component suit the scene's field.
            look.colour = Colouring { field: self.colour.clone(), map: look.colour.map, ..Colouring::default() };
        }
        look.picture.size = self.size.or(look.picture.size);
    }
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.parse().ok().filter(|side| Style::SIDES.contains(side));
    let size = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    let (least, most) = (Style::SIDES.start(), Style::SIDES.end());
    size.ok_or_else(|| format!("expected a width and a height from {least} to {most}, such as 800x600"))
}
