"""Compiles a pipeline with AMD's compiler in Mesa, and asks what its fragment shader came to."""

from dataclasses import dataclass
from typing import Any

import vulkan as vk

EXTENSION: str = "VK_KHR_pipeline_executable_properties"
DESCRIPTOR_TYPES: dict[str, int] = {
    "uniform": vk.VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER,
    "storage": vk.VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
    "sampler": vk.VK_DESCRIPTOR_TYPE_SAMPLER,
    "texture": vk.VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
}
FORMATS: dict[str, int] = {
    "Float32": vk.VK_FORMAT_R32_SFLOAT,
    "Float32x2": vk.VK_FORMAT_R32G32_SFLOAT,
    "Float32x3": vk.VK_FORMAT_R32G32B32_SFLOAT,
    "Float32x4": vk.VK_FORMAT_R32G32B32A32_SFLOAT,
    "Snorm8x4": vk.VK_FORMAT_R8G8B8A8_SNORM,
    "Unorm8x4": vk.VK_FORMAT_R8G8B8A8_UNORM,
    "Unorm16x2": vk.VK_FORMAT_R16G16_UNORM,
    "R8Uint": vk.VK_FORMAT_R8_UINT,
    "Rg16Float": vk.VK_FORMAT_R16G16_SFLOAT,
    "Rgb10a2Unorm": vk.VK_FORMAT_A2B10G10R10_UNORM_PACK32,
    "Rgba8Unorm": vk.VK_FORMAT_R8G8B8A8_UNORM,
    "Rgba8UnormSrgb": vk.VK_FORMAT_R8G8B8A8_SRGB,
    "Rgba16Float": vk.VK_FORMAT_R16G16B16A16_SFLOAT,
    "Rgba32Uint": vk.VK_FORMAT_R32G32B32A32_UINT,
}


@dataclass
class Cost:
    registers: int
    waves: int
    instructions: int
    spilled: int


class Compiler:
    def __init__(self) -> None:
        application = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 2, 0))
        instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
        adapter = vk.vkEnumeratePhysicalDevices(instance)[0]
        statistics = vk.VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR(pipelineExecutableInfo=True)
        queue = vk.VkDeviceQueueCreateInfo(queueFamilyIndex=0, pQueuePriorities=[1.0])
        device = vk.VkDeviceCreateInfo(pNext=statistics, pQueueCreateInfos=[queue], ppEnabledExtensionNames=[EXTENSION])
        self.name: str = vk.vkGetPhysicalDeviceProperties(adapter).deviceName
        self.device: Any = vk.vkCreateDevice(adapter, device, None)

    def layout(self, groups: list[list[dict[str, Any]]]) -> Any:
        sets: list[Any] = []
        for group in groups:
            bindings = [
                vk.VkDescriptorSetLayoutBinding(
                    binding=entry["binding"],
                    descriptorType=DESCRIPTOR_TYPES[entry["kind"]],
                    descriptorCount=entry["count"],
                    stageFlags=vk.VK_SHADER_STAGE_ALL_GRAPHICS,
                )
                for entry in group
            ]
            info = vk.VkDescriptorSetLayoutCreateInfo(pBindings=bindings or None)
            sets.append(vk.vkCreateDescriptorSetLayout(self.device, info, None))
        return vk.vkCreatePipelineLayout(self.device, vk.VkPipelineLayoutCreateInfo(pSetLayouts=sets), None)

    def render_pass(self, pipeline: dict[str, Any]) -> Any:
        attachments: list[Any] = []

        def attach(texel_format: int) -> Any:
            general = vk.VK_IMAGE_LAYOUT_GENERAL
            attachments.append(vk.VkAttachmentDescription(format=texel_format, samples=pipeline["samples"], finalLayout=general))
            return vk.VkAttachmentReference(attachment=len(attachments) - 1, layout=general)

        colors = [attach(FORMATS[target or "R8Uint"]) for target in pipeline["targets"]]
        depth = attach(vk.VK_FORMAT_D32_SFLOAT) if pipeline["has_depth"] else None
        subpass = vk.VkSubpassDescription(pColorAttachments=colors or None, pDepthStencilAttachment=depth)
        return vk.vkCreateRenderPass(self.device, vk.VkRenderPassCreateInfo(pAttachments=attachments, pSubpasses=[subpass]), None)

    def stage(self, name: str, code: bytes) -> Any:
        module = vk.vkCreateShaderModule(self.device, vk.VkShaderModuleCreateInfo(codeSize=len(code), pCode=code), None)
        flag = vk.VK_SHADER_STAGE_VERTEX_BIT if name == "vertex" else vk.VK_SHADER_STAGE_FRAGMENT_BIT
        return vk.VkPipelineShaderStageCreateInfo(stage=flag, module=module, pName=name)

    def compile(self, pipeline: dict[str, Any], spirv: dict[str, bytes]) -> Cost:
        """`spirv` has each stage by the name of its entry point. The cost is that of the last stage."""
        attributes = [vk.VkVertexInputAttributeDescription(location=at, format=FORMATS[name]) for at, name in pipeline["attributes"]]
        blends = [vk.VkPipelineColorBlendAttachmentState(colorWriteMask=15) for _ in pipeline["targets"]]
        # The binding copies a list's structures, but not the strings that they point to.
        stages = [self.stage(name, code) for name, code in spirv.items()]
        info = vk.VkGraphicsPipelineCreateInfo(
            flags=vk.VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
            pStages=stages,
            pVertexInputState=vk.VkPipelineVertexInputStateCreateInfo(
                pVertexBindingDescriptions=[vk.VkVertexInputBindingDescription(stride=16)],
                pVertexAttributeDescriptions=attributes or None,
            ),
            pInputAssemblyState=vk.VkPipelineInputAssemblyStateCreateInfo(topology=vk.VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST),
            pViewportState=vk.VkPipelineViewportStateCreateInfo(viewportCount=1, scissorCount=1),
            pRasterizationState=vk.VkPipelineRasterizationStateCreateInfo(lineWidth=1.0),
            pMultisampleState=vk.VkPipelineMultisampleStateCreateInfo(rasterizationSamples=pipeline["samples"]),
            pDepthStencilState=vk.VkPipelineDepthStencilStateCreateInfo(depthTestEnable=True, depthWriteEnable=True),
            pColorBlendState=vk.VkPipelineColorBlendStateCreateInfo(pAttachments=blends or None),
            pDynamicState=vk.VkPipelineDynamicStateCreateInfo(pDynamicStates=[vk.VK_DYNAMIC_STATE_VIEWPORT, vk.VK_DYNAMIC_STATE_SCISSOR]),
            layout=self.layout(pipeline["groups"]),
            renderPass=self.render_pass(pipeline),
        )
        compiled = vk.vkCreateGraphicsPipelines(self.device, None, 1, [info], None)[0]
        return self.cost(compiled, len(spirv) - 1)

    def cost(self, pipeline: Any, stage: int) -> Cost:
        # The binding's own wrapper for this call does not set the structures' types.
        address = vk.lib.vkGetDeviceProcAddr(self.device, b"vkGetPipelineExecutableStatisticsKHR")
        ask = vk.ffi.cast("PFN_vkGetPipelineExecutableStatisticsKHR", address)
        count, found = vk.ffi.new("uint32_t*", 64), vk.ffi.new("VkPipelineExecutableStatisticKHR[]", 64)
        executable = vk.VkPipelineExecutableInfoKHR(pipeline=pipeline, executableIndex=stage)
        ask(self.device, vk.ffi.addressof(executable), count, found)
        values = {vk.ffi.string(one.name).decode(): one.value.u64 for one in found[0 : count[0]]}
        return Cost(values["VGPRs"], values["Subgroups per SIMD"], values["Instructions"], values["Spilled VGPRs"] + values["Scratch size"])
