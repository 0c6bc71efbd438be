"""A browser tab that works the console in one language, and crops pictures of it."""

from io import BytesIO

from PIL import Image, ImageDraw

from idp.i18n import catalogue

WINDOW, PHONE = {"width": 1100, "height": 800}, {"width": 360, "height": 740}
MARGIN = 10


class Camera:
    """Labels are given in English, and looked up in the product's own catalogue."""

    def __init__(self, tab, school_url, language):
        self.tab, self.school_url, self.language = tab, school_url, language

    def words(self, english):
        return catalogue(self.language).get(english, english)

    def open(self, path):
        self.tab.goto(self.school_url + path)

    def sign_in(self, username, password):
        self.open(f"/admin?lang={self.language}")
        self.tab.fill("#username", username)
        self.tab.fill("#password", password)
        with self.tab.expect_navigation():
            self.tab.press("#password", "Enter")

    def field(self, label):
        return self.tab.get_by_label(self.words(label), exact=True)

    def control(self, label):
        named = {"name": self.words(label), "exact": True}
        return self.tab.get_by_role("button", **named).or_(self.tab.get_by_role("link", **named)).first

    def press(self, *labels):
        """Each is a button or a link that leads to another page."""
        for label in labels:
            control = self.control(label)
            control.wait_for()  # A job's page reloads itself until the job is done.
            with self.tab.expect_navigation():
                control.click()

    def open_group(self, name):
        self.press("Groups", name)

    def unfold(self, label):
        self.tab.locator("summary", has_text=self.words(label)).click()

    def panel(self, text):
        return self.tab.locator(".panel", has_text=self.words(text)).first

    def crop(self, *parts):
        """The smallest picture that holds all the parts, which are selectors or locators."""
        found = [self.tab.locator(part).first if isinstance(part, str) else part for part in parts]
        found[-1].wait_for()
        self.tab.wait_for_load_state()
        self.tab.mouse.move(0, 0)
        self.tab.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        boxes = [part.bounding_box() for part in found]
        left, top = (max(0, min(box[axis] for box in boxes) - MARGIN) for axis in "xy")
        width = max(box["x"] + box["width"] for box in boxes) + MARGIN - left
        height = max(box["y"] + box["height"] for box in boxes) + MARGIN - top
        clip = {"x": left, "y": top, "width": width, "height": height}
        return self.tab.screenshot(clip=clip, full_page=True, animations="disabled")


def emblem():
    """A file to upload as a logo or an icon."""
    image, file = Image.new("RGB", (256, 256), "#17497e"), BytesIO()
    ImageDraw.Draw(image).polygon([(128, 30), (190, 215), (128, 170), (66, 215)], "#ffcc33")
    image.save(file, "PNG")
    return {"name": "logo.png", "mimeType": "image/png", "buffer": file.getvalue()}


def save(screenshot, path):
    """With a palette, which makes the file smaller."""
    path.parent.mkdir(exist_ok=True)
    Image.open(BytesIO(screenshot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
