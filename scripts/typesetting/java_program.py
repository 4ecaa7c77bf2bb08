"""The source of the program that sets text in Java."""

SET_TEXT = """
import java.awt.Color;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.RenderingHints;
import java.awt.font.TextAttribute;
import java.awt.image.BufferedImage;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import javax.imageio.ImageIO;

/** Draws the lines of a text file: SetText FONT INDEX TEXT PNG WIDTH HEIGHT SIZE... */
public class SetText {
    public static void main(String[] arguments) throws Exception {
        Font member = Font.createFonts(new File(arguments[0]))[Integer.parseInt(arguments[1])];
        int width = Integer.parseInt(arguments[4]);
        int height = Integer.parseInt(arguments[5]);
        BufferedImage image = new BufferedImage(width, height, BufferedImage.TYPE_BYTE_GRAY);
        Graphics2D graphics = image.createGraphics();
        graphics.setColor(Color.WHITE);
        graphics.fillRect(0, 0, width, height);
        graphics.setColor(Color.BLACK);
        graphics.setRenderingHint(
                RenderingHints.KEY_TEXT_ANTIALIASING, RenderingHints.VALUE_TEXT_ANTIALIAS_ON);
        int baseline = 0;
        for (int argument = 6; argument < arguments.length; argument++) {
            int size = Integer.parseInt(arguments[argument]);
            graphics.setFont(member.deriveFont(Map.of(
                    TextAttribute.SIZE, (float) size,
                    TextAttribute.KERNING, TextAttribute.KERNING_ON,
                    TextAttribute.LIGATURES, TextAttribute.LIGATURES_ON)));
            for (String line : Files.readAllLines(Path.of(arguments[2]))) {
                baseline += size * 3 / 2;
                graphics.drawString(line, size, baseline);
            }
        }
        ImageIO.write(image, "png", new File(arguments[3]));
    }
}
"""
