//! `lacuna compile`.

use crate::inference::{CutArgs, compile_model};
use crate::output::Output;
use crate::settings::SettingsArgs;
use lacuna_npu::{Npu, c_sources};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  lacuna compile model.tflite --out build/model --base 0x80000000"
)]
pub struct Args {
    /// A quantised TensorFlow Lite model
    #[arg(value_name = "MODEL.tflite")]
    model: PathBuf,
    /// The folder for image.bin and model.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The address at which the image will be loaded; a multiple of 64
    #[arg(long, value_name = "ADDR", default_value = "0", value_parser = address)]
    base: u32,
    /// Also write the model as C, for the driver that `gen npu` writes
    #[arg(long)]
    c: bool,
    /// Call the C files NAME.c and NAME.h, and the model npu_NAME
    #[arg(long, default_value = "model", requires = "c", value_parser = c_name)]
    name: String,
    #[command(flatten)]
    cut: CutArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

fn address(text: &str) -> Result<u32, String> {
    let digits = text.replace('_', "").to_lowercase();
    let parsed = digits
        .strip_prefix("0x")
        .map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16));
    parsed.map_err(|_| "expected a 32-bit address, in decimal or as 0x...".into())
}

fn c_name(text: &str) -> Result<String, &'static str> {
    let is_plain = !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_plain.then(|| text.into()).ok_or("expected letters, digits and underscores")
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let (npu, _) = self.settings.config::<Npu>()?;
        let graph = self.cut.read(&self.model)?;
        let image = compile_model(&self.model, &graph, &npu, self.base)?;
        let manifest = &image.manifest;
        let description = serde_json::to_string_pretty(manifest)? + "\n";
        let sources = self.c.then(|| c_sources(&self.name, &graph, &image));
        let mut files =
            vec![("image.bin", &image.bytes[..]), ("model.json", description.as_bytes())];
        files.extend(sources.iter().flatten().map(|(name, text)| (&name[..], text.as_bytes())));
        lacuna_data::write_folder(&self.out, &files)?;
        let mut text = format!(
            "Wrote image.bin ({} bytes) and model.json to {}.\nLoad the image at {:#x}; a run uses {} bytes from there.",
            image.bytes.len(),
            self.out.display(),
            manifest.base,
            manifest.memory_bytes
        );
        if self.c {
            text += &format!("\n{0}.c and {0}.h there define npu_{0} for the driver.", self.name);
        }
        if !manifest.host_ops.is_empty() {
            text +=
                &format!("\nThe host applies {} to the output.", manifest.host_ops.join(", then "));
        }
        output.print_stored(serde_json::from_str(&description)?, &text)
    }
}
