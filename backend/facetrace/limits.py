"""What a server refuses to take on. Each default lies well above real use."""

from pydantic import BaseModel, PositiveInt


class Limits(BaseModel):
    max_upload_bytes: PositiveInt = 20 * 2**30
    max_request_bytes: PositiveInt = 32 * 2**20
    max_picture_side: PositiveInt = 8192
    max_frames: PositiveInt = 500_000
    max_targets: PositiveInt = 500
    max_particles: PositiveInt = 10_000
    max_failed_sign_ins: PositiveInt = 10
