import io

from PIL import Image


def picture(size=(300, 300), color="teal", kind="PNG"):
    Image.new("RGB", size, color).save(data := io.BytesIO(), kind)
    return data.getvalue()


def fetched(page, image):
    response = page.browser.get(image["src"]).response
    assert response.headers["Content-Type"] == "image/png"
    return Image.open(io.BytesIO(response.content))
